"""Find the runs under a `--db`, and read or remove them. Nothing here computes."""

import contextlib
import operator
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from ooc_isaw.errors import DamageError, InputError, IsawError, StorageError
from ooc_isaw.results.density import DensityOfStates
from ooc_isaw.runs.sweeps import LONGEST_CHAIN, sweep_of
from ooc_isaw.store import folder, lock, manifest
from ooc_isaw.store.state import RunState

DEFAULT_DB = "."

DbPath = str | os.PathLike[str]


@dataclass(frozen=True)
class RunStatus:
    N: int
    folder: str
    state: Literal["running", "interrupted", "finished", "unreadable"]
    fraction: float = 0.0  # Of the work, at the last checkpoint.
    seconds: float = 0.0  # Summed over all of its jobs.
    disk: int = 0
    widths_done: int = 0
    widths: int = 0
    holder: str | None = None
    problem: str | None = None


def check_length(N: int) -> int:
    with contextlib.suppress(TypeError):
        if not isinstance(N, bool) and 1 <= operator.index(N) <= LONGEST_CHAIN:
            return operator.index(N)
    raise InputError(f"N must be a whole number of monomers from 1 to {LONGEST_CHAIN}, not {N!r}.")


def db_path(db: DbPath) -> Path:
    if not os.fspath(db):
        raise InputError("--db is empty. Name a folder, or leave the option out to use the current one.")
    path = Path(os.path.expanduser(db))  # noqa: PTH111  (`Path.expanduser` raises on a name like `~old`.)
    folder.check_db(path)
    return path


def find(db: DbPath) -> dict[int, Path]:
    """The runs by length. `db` may also be one run's own folder, under any name."""
    path = db_path(db)
    candidates = {N: folder.for_length(path, N) for N in range(1, LONGEST_CHAIN + 1)}
    found = {N: run for N, run in candidates.items() if folder.has_begun(run)}
    if folder.is_run(path):
        found[folder.named_length(path) or manifest.read(path, None, harvests=False)[0].N] = path
    return dict(sorted(found.items()))


def folder_for(db: DbPath, N: int) -> Path:
    return find(db).get(N) or folder.for_length(db_path(db), N)


def result_of(state: RunState) -> DensityOfStates:
    last = state.jobs[-1]
    provenance = {
        "version": last["version"],
        "command": f"ooc-isaw run --N {state.N}{last['options']}",
        "jobs": state.jobs,
        "seconds": round(state.seconds, 1),
        "peak_disk": state.peak_disk,
        "bytes_written": sum(lane.bytes_written for lane in state.lanes.values()),
        "entries": sum(lane.entries_made for lane in state.lanes.values()),
        "largest_table": max((lane.largest_table for lane in state.lanes.values()), default=0),
    }
    harvests = {number: lane.harvest for number, lane in state.lanes.items()}
    tally = sweep_of(state).tally(harvests)
    return (
        DensityOfStates.from_boxes(tally.boxes, provenance)
        if tally.boxes
        else DensityOfStates(tally.counts, provenance)
    )


def _status(N: int, run: Path) -> RunStatus:
    holder = lock.holder(run)
    who = lock.describe(holder) if holder else None
    try:
        state, faults = manifest.read(run, N, harvests=False)
    except StorageError as error:
        return RunStatus(N, str(run), "unreadable", holder=who, problem=str(error))
    return RunStatus(
        N,
        str(run),
        "finished" if state.finished else "running" if holder else "interrupted",
        1.0 if state.finished else state.fraction,
        state.seconds,
        folder.table_bytes(run),
        sum(lane.finished for lane in state.lanes.values()),
        len(state.lanes),
        who,
        None if holder else " and ".join(faults) or None,
    )


def status(db: DbPath = DEFAULT_DB) -> list[RunStatus]:
    """Every run under `db`, by length. It is safe to call while they run."""
    return [_status(N, run) for N, run in find(db).items()]


def _no_run(db: DbPath, N: int | None) -> InputError:
    others = ", ".join(map(str, find(db)))
    which, there = f" of N = {N}" if N else "", f" (only of N = {others})" if others else ""
    return InputError(
        f"there is no run{which} in {os.fspath(db)}{there}. Check --db, or start one with `ooc-isaw run`."
    )


def choose(db: DbPath, N: int | None) -> tuple[int, Path]:
    """The run of length N. Without N, the only unfinished one, or if there is none, the longest."""
    found = find(db)
    if not found or (N is not None and check_length(N) not in found):
        raise _no_run(db, N)
    if N is None and len(found) > 1:
        unfinished = [run for run in status(db) if run.state != "finished"]
        if len(unfinished) > 1:
            listed = "".join(f"\n  --N {run.N}  {run.state}, {run.fraction:.0%} done" for run in unfinished)
            raise InputError(f"{os.fspath(db)} has several unfinished runs. Choose one:{listed}")
        N = unfinished[0].N if unfinished else None
    N = N or max(found)
    return N, found[N]


def load(db: DbPath = DEFAULT_DB, N: int | None = None) -> DensityOfStates:
    """The result of the longest finished run under `db`, or with N, of the shortest one that reaches N."""
    found = find(db)
    obstacle: IsawError | None = None
    for length in [length for length in found if length >= N] if N else reversed(found):
        try:
            state, _ = manifest.read(found[length], length)
        except StorageError as error:
            if N is None:  # It may be the longest, and a shorter one must not pass for it.
                raise
            obstacle = obstacle or error
            continue
        if state.finished:
            return result_of(state)
        obstacle = obstacle or IsawError(
            f"the run of N = {length} in {os.fspath(db)} is unfinished ({state.fraction:.0%} done), so it has no "
            "table yet. Finish it with `ooc-isaw resume`."
        )
    raise obstacle or _no_run(db, N)


def clean(db: DbPath = DEFAULT_DB, N: int | None = None, *, results: bool = False) -> RunStatus:
    """Remove one run's files, and return what it was. A finished one is removed only with `results`."""
    if results and N is None and len(find(db)) > 1:
        raise InputError(
            f"{os.fspath(db)} has several runs, and --results may remove a finished one. Choose it with --N."
        )
    N, run = choose(db, N)
    with lock.RunLock(run):
        was = _status(N, run)
        try:
            finished = manifest.read(run, N)[0].finished
        except DamageError:
            finished = not folder.shard_files(run)  # It may well be.
        if finished and not results:
            raise InputError(
                f"{run} {'holds' if was.state == 'finished' else 'may hold'} results. Add --results to remove them."
            )
        folder.remove_run(run)
    with contextlib.suppress(OSError):  # It stays if it holds anything of someone else's.
        if folder.named_length(run):
            run.rmdir()
    return was
