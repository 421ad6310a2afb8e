"""Find the runs in a folder, which is called their db."""

import os
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from ooc_isaw.arguments import path_text
from ooc_isaw.errors import InputError, StorageError
from ooc_isaw.models.registry import DEFAULT, LONGEST
from ooc_isaw.paths import shown_path
from ooc_isaw.runs.spec import Spec
from ooc_isaw.store import folder, manifest
from ooc_isaw.store.state import RunState

DEFAULT_DB = "."

DbPath = str | os.PathLike[str]


class Run(NamedTuple):
    """A run and its folder, which need not exist yet."""

    spec: Spec
    folder: Path

    @property
    def N(self) -> int:
        return self.spec.N or 0

    def read(self) -> tuple[RunState, list[str]]:
        def other_run(state: RunState) -> str | None:
            return None if Spec.of(state) == self.spec else str(Spec.of(state))

        return manifest.read(self.folder, other_run)


def db_path(db: DbPath) -> Path:
    if not (name := path_text(db, "db")):
        raise InputError(
            "the db has an empty name. Name a folder, or leave it out to use the current one.", option="--db"
        )
    folder.check_db(path := Path(name))
    return path


def anchored(path: Path) -> Path:
    """The same place whatever becomes of the current folder, which another thread may change at any time."""
    try:
        return path.absolute()
    except OSError as error:
        raise InputError(f"cannot find the current folder: {error.strerror}. Change to another.") from None


def _own_run(db: Path) -> Run | None:
    """`db` may be one run's own folder, under any name."""
    if named := Spec.named(db.name):
        return Run(named, db) if folder.holds_our_files(db) else None
    if not folder.is_run(db):
        return None
    spec = Spec.of(manifest.read(db)[0])
    if spec not in Spec.all_of(spec.N or 0, spec.part):
        raise StorageError(
            f"the run in {shown_path(db)} is of a model, a sweep or a length that this release lacks. "
            "Upgrade ooc-isaw to open it. Nothing was changed."
        )
    return Run(spec, db)


def _names_in(db: Path) -> list[str]:
    try:
        return [path.name for path in db.iterdir()]
    except FileNotFoundError:
        return []
    except OSError as error:  # We may enter a folder that we may not list. Whole runs have few possible names.
        names = [spec.folder_name for N in range(LONGEST + 1) for spec in Spec.all_of(N)]
        if isinstance(error, PermissionError) and any((db / name).exists() for name in names):
            return names
        raise StorageError(f"cannot list {shown_path(db)}: {error.strerror}. Give a run's own folder.") from error


def _order(run: Run) -> tuple[int, int, int, str]:
    part = run.spec.part or ""
    return run.N, Spec.all_of(run.N, run.spec.part).index(run.spec), len(part), part


def find(db: DbPath) -> list[Run]:
    """By length, and then by kind."""
    path = db_path(db)
    named = (Run(spec, path / name) for name in _names_in(path) if (spec := Spec.named(name)))
    found = [*(run for run in named if folder.holds_our_files(run.folder)), *filter(None, [_own_run(path)])]
    return sorted({run.spec: run for run in found}.values(), key=_order)


def with_model(db: DbPath, spec: Spec, held: list[Spec]) -> Spec:
    """If `spec` has no model: the only one of these runs, or else the default. That may only choose what is read."""
    models = list(dict.fromkeys(each.definition.name for each in held))
    if spec.model is None and len(models) > 1 and DEFAULT.name not in models:
        raise InputError(f"{shown_path(db)} has several models. Choose {' or '.join(models)}.", option="--model")
    return replace(spec, model=spec.model or (models[0] if len(models) == 1 else DEFAULT.name))


def place(db: DbPath, spec: Spec) -> Run:
    """Where this run is, or will be."""
    own = _own_run(path := db_path(db))
    return own if own and own.spec == spec else Run(spec, path / spec.folder_name)


def absent(db: DbPath, spec: Spec) -> InputError:
    """No run fits. The command starts the shortest that reaches N, which without N is the longest run's."""
    found, model = find(db), spec.definition
    lack = "there is no run" + f" of N = {spec.N}" * bool(spec.N) + f" ({spec.kind})" * bool(spec.kind)
    lack += f" in {shown_path(db)}" + f", only of {', '.join(str(run.spec) for run in found)}" * bool(found)
    if not (spec.N or found):
        return InputError(f"{lack}. Check the folder, or start a run.", option="--db")
    for N in range(spec.N or found[-1].N, model.longest + 1):
        if (wanted := replace(spec, N=N)).capable_sweeps():
            command = wanted.completed().command("run", db_path(db))
            return InputError(f"{lack}. Check the folder, or start that run.", commands=[command])
    return InputError(f"{lack}. {model.reach}")
