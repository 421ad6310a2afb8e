"""Tell the state of the runs in a db, choose one, and read its table. Nothing here sweeps."""

from dataclasses import dataclass, replace
from typing import Literal

from ooc_isaw.errors import InputError, IsawError, StorageError, VerificationError
from ooc_isaw.models.density import DensityOfStates
from ooc_isaw.models.registry import require_extras
from ooc_isaw.paths import shown_path
from ooc_isaw.runs import outcome
from ooc_isaw.runs.finding import DEFAULT_DB, DbPath, Run, absent, db_path, find, with_model
from ooc_isaw.runs.sharing import Share
from ooc_isaw.runs.spec import Spec
from ooc_isaw.store import folder, lock, verdict
from ooc_isaw.store.state import RunState


@dataclass(frozen=True)
class RunStatus:
    N: int
    folder: str
    state: Literal["running", "interrupted", "finished", "wrong", "unreadable"]
    fraction: float = 0.0  # Of the work, at the last checkpoint.
    seconds: float = 0.0  # Summed over all of its jobs.
    disk: int = 0
    widths_done: int = 0
    widths: int = 0
    holder: str | None = None
    problem: str | None = None
    sweep: str = "rows"
    sizes: bool = False
    part: str | None = None  # "part 3/16" or "lane 17".
    model: str = "walk"


def widths_done(state: RunState) -> tuple[int, int]:
    """Those whose every lane is finished, and all of them."""
    sweep = Spec.of(state).make_sweep()
    widths = {sweep.width(number) for number in state.lanes}
    return len(widths - {sweep.width(lane.number) for lane in state.lanes.values() if not lane.finished}), len(widths)


def glance(run: Run) -> RunStatus:
    """A run's status, short of checking its table."""
    holder = lock.holder(run.folder)
    who = lock.describe(holder) if holder else None
    seen = RunStatus(
        folder=str(run.folder), state="running" if holder else "interrupted", holder=who, **run.spec.fields
    )
    if not folder.has_begun(run.folder):
        return seen
    try:
        state, faults = run.read()
    except StorageError as error:
        return replace(seen, state="unreadable", problem=str(error))
    done, widths = widths_done(state)
    return replace(
        seen,
        state="finished" if state.finished else seen.state,
        fraction=1.0 if state.finished else state.fraction,
        seconds=state.seconds,
        disk=folder.table_bytes(run.folder),
        widths_done=done,
        widths=widths,
        problem=None if holder else " and ".join(faults) or None,
    )


def status_of(run: Run) -> RunStatus:
    seen = glance(run)
    try:
        if seen.state == "finished" and run.spec.part is None and not verdict.is_current(run.folder):
            outcome.checked_table(run, run.read()[0])
    except (StorageError, VerificationError) as error:
        return replace(seen, state="unreadable" if isinstance(error, StorageError) else "wrong", problem=str(error))
    return seen


def status(
    db: DbPath = DEFAULT_DB,
    N: int | None = None,
    *,
    model: str | None = None,
    sweep: str | None = None,
    sizes: bool = False,
    part: Share | None = None,
    lane: int | None = None,
) -> list[RunStatus]:
    """Every run under `db` that fits the options, by length. It is safe to call while they run."""
    spec = Spec.checked(N, model=model, sweep=sweep, sizes=sizes, part=part, lane=lane)
    return [status_of(run) for run in find(db) if spec.matches(run.spec)]


def ambiguous(cause: str, runs: list[Run]) -> InputError:
    lines = "".join(f"\n  N = {run.N} ({run.spec.kind}): {glance(run).state}" for run in runs)
    return InputError(f"{cause}. Choose one:{lines}", option="--N, --model, --sweep, --sizes, --part or --lane")


def choose(db: DbPath, spec: Spec) -> Run:
    """The only run that fits, or else the only unfinished one, or if there is none, the longest whole one."""
    found = find(db)
    runs = [run for run in found if spec.matches_exactly(run.spec)] or [run for run in found if spec.matches(run.spec)]
    if not runs:
        raise absent(db, spec)
    if len(runs) == 1:
        return runs[0]
    unfinished = [run for run in runs if glance(run).state != "finished"]
    if len(unfinished) > 1:
        raise ambiguous(f"{shown_path(db)} has several unfinished runs", unfinished)
    if unfinished:
        return unfinished[0]
    model = with_model(db, spec, [run.spec for run in runs]).model  # With nothing to continue, the default may choose.
    if len(runs := [run for run in runs if run.spec.model == model]) == 1:
        return runs[0]
    if whole := [run for run in runs if run.spec.part is None]:
        return max(whole, key=lambda run: run.N)
    raise ambiguous(f"{shown_path(db)} has several finished parts", runs)


def load(
    db: DbPath = DEFAULT_DB,
    N: int | None = None,
    *,
    model: str | None = None,
    sweep: str | None = None,
    sizes: bool = False,
    boxes: bool = False,
) -> DensityOfStates:
    """The checked table of the longest finished run under `db`, or with N, of the shortest one that reaches N.

    With `sweep`, `sizes` or `boxes`, only the runs that have those count.
    """
    return outcome.checked_table(*finished_run(db, Spec.checked(N, model=model, sweep=sweep, sizes=sizes, boxes=boxes)))


def finished_run(db: DbPath, spec: Spec) -> tuple[Run, RunState]:
    """The one that `load` reads."""
    found = find(db)
    spec = with_model(db, spec, [run.spec for run in found])
    require_extras(spec.definition, spec.extras)
    found = [run for run in found if folder.has_begun(run.folder) and (spec.N or 1) <= run.N]
    fitting = [run for run in found if replace(spec, N=None).matches(run.spec)]
    whole = [run for run in fitting if run.spec.part is None]
    obstacle: IsawError | None = None
    for run in sorted(whole, key=lambda run: run.N if spec.N else -run.N):
        try:
            state, _ = run.read()
        except StorageError as error:
            if spec.N is None:  # It may be the longest, and a shorter one must not pass for it.
                raise
            obstacle = obstacle or error
            continue
        if state.finished:
            return run, state
        obstacle = obstacle or _unfinished(db, run, state)
    if obstacle or not fitting:
        raise obstacle or absent(db, spec)
    parted = replace(fitting[-1].spec, part=None)
    raise InputError(
        f"{shown_path(db)} has parts of {parted}, and no whole run. Merge them.",
        commands=[parted.merge_command([db_path(db)])],
    )


def _unfinished(db: DbPath, run: Run, state: RunState) -> IsawError:
    cause = f"the run of {run.spec} in {shown_path(db)} is unfinished ({state.fraction:.0%} done)."
    if holder := lock.holder(run.folder):
        return IsawError(f"{cause} Wait for the process that is working on it: {lock.describe(holder)}")
    return IsawError(f"{cause} Resume it.", commands=[run.spec.command("resume", db_path(db))])
