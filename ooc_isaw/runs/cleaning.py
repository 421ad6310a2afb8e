"""Remove a run's files, and what killed commands have left."""

import contextlib
import time
from dataclasses import replace
from pathlib import Path

from ooc_isaw.arguments import flag
from ooc_isaw.errors import BusyError, DamageError, InputError
from ooc_isaw.formats.output import DRAFT_NAME
from ooc_isaw.models.registry import DEFAULT
from ooc_isaw.paths import shown_path
from ooc_isaw.runs import catalog
from ooc_isaw.runs.catalog import RunStatus
from ooc_isaw.runs.finding import DEFAULT_DB, DbPath, Run, absent, db_path, find
from ooc_isaw.runs.sharing import Share
from ooc_isaw.runs.spec import Spec
from ooc_isaw.store import folder, lock

# An export is written at once, so a draft that has not changed for this long has lost its writer.
DRAFT_SECONDS = 60.0


def clean(
    db: DbPath = DEFAULT_DB,
    N: int | None = None,
    *,
    results: bool = False,
    model: str | None = None,
    sweep: str | None = None,
    sizes: bool = False,
    part: Share | None = None,
    lane: int | None = None,
) -> RunStatus:
    """Remove one run's files, and return what it was. A finished one is removed only with `results`.

    What killed commands have left in `db` goes too: an estimate's trial, or the draft of an export.
    """
    spec, path = Spec.checked(N, model=model, sweep=sweep, sizes=sizes, part=part, lane=lane), db_path(db)
    results = flag(results, "results")
    leftovers = _remove_leftovers(path)
    try:
        runs = [run for run in find(path) if spec.matches_exactly(run.spec)]
    except DamageError:  # A folder of any name, whose manifests no longer say what it holds.
        runs = [Run(Spec(0, "rows", model=DEFAULT.name), path)]
    if len(runs) > 1 and results:
        raise catalog.ambiguous(f"{shown_path(db)} has several runs, and a finished one might be removed", runs)
    run = catalog.choose(db, spec) if len(runs) > 1 else runs[0] if runs else None
    if leftovers and spec == Spec() and not results and (run is None or catalog.glance(run).state == "finished"):
        return RunStatus(0, str(leftovers[0]), "interrupted", problem="a killed command left it")
    if run is None:
        raise absent(db, spec)
    return _remove(run, results)


def _remove(run: Run, results: bool) -> RunStatus:
    with lock.RunLock(run.folder):
        was = catalog.status_of(run)
        try:
            finished = folder.has_begun(run.folder) and run.read()[0].finished
        except DamageError:
            finished = not folder.shard_files(run.folder)  # It may well be.
        if finished and not results:
            folder.remove_tables(run.folder)  # Its last job may have been killed before it could.
            cause = f"{shown_path(run.folder)} {'may hold' if was.state == 'unreadable' else 'holds'} results"
            raise InputError(f"{cause}. To remove it, ask for the results to go too.", option="--results")
        folder.remove_run(run.folder)
    with contextlib.suppress(OSError):  # It stays if it holds anything of someone else's.
        if Spec.named(run.folder.name):
            run.folder.rmdir()
    return replace(was, holder=None, state="interrupted" if was.state == "running" else was.state)  # We held it.


def _remove_leftovers(db: Path) -> list[Path]:
    removed = []
    for trial in folder.trials(db):
        with contextlib.suppress(BusyError, OSError):
            for run in find(trial):
                _remove(run, results=True)
            trial.rmdir()
            removed.append(trial)
    for draft in db.glob(DRAFT_NAME.format("[0-9a-f]" * 12)):
        with contextlib.suppress(OSError):
            if time.time() - draft.stat().st_mtime > DRAFT_SECONDS:
                draft.unlink()
                removed.append(draft)
    return removed
