"""Find the runs under a `--db`, and those among them that a user's options mean."""

import os
from pathlib import Path
from typing import NamedTuple

from ooc_isaw.arguments import flag, path_text
from ooc_isaw.errors import InputError, StorageError
from ooc_isaw.runs.naming import Run, check_length, folder_name, named_run, options
from ooc_isaw.runs.parts.sharing import Share, label_of
from ooc_isaw.runs.sweeps import LONGEST_CHAIN, SWEEPS, able, check_name
from ooc_isaw.store import folder, manifest
from ooc_isaw.store.state import Kind

DEFAULT_DB = "."

DbPath = str | os.PathLike[str]


def db_path(db: DbPath) -> Path:
    if not (name := path_text(db, "db")):
        raise InputError("--db is empty. Name a folder, or leave the option out to use the current one.")
    path = Path(os.path.expanduser(name))  # noqa: PTH111  (`Path.expanduser` raises on a name like `~old`.)
    folder.check_db(path)
    return path


def anchored(path: Path) -> Path:
    """The same place whatever becomes of the current folder, which another thread may change at any time."""
    try:
        return path.absolute()
    except OSError as error:
        raise InputError(
            f"cannot find the current folder: {error.strerror}. Change to another, or give a full path as --db."
        ) from None


def _own_run(db: Path) -> Run | None:
    """`db` may be one run's own folder, under any name."""
    if named := named_run(db):
        return named if folder.holds_our_files(db) else None
    if not folder.is_run(db):
        return None
    state, _ = manifest.read(db, None, harvests=False)
    return Run(state.N, state.kind, db)


def _names_in(db: Path) -> list[str]:
    try:
        return [path.name for path in db.iterdir()]
    except FileNotFoundError:
        return []
    except OSError as error:  # We may enter a folder that we may not list. Whole runs have few possible names.
        lengths = range(1, LONGEST_CHAIN + 1)
        names = [
            folder_name(N, Kind(s, sizes)) for N in lengths for sizes in (False, True) for s in able(N, sizes=sizes)
        ]
        if isinstance(error, PermissionError) and any((db / name).exists() for name in names):
            return names
        raise StorageError(f"cannot list {db}: {error.strerror}. Give a run's own folder as --db.") from error


def _order(run: Run) -> tuple[int, int, bool, int, str]:
    part = run.kind.part or ""
    return run.N, list(SWEEPS).index(run.kind.sweep), run.kind.sizes, len(part), part


def find(db: DbPath) -> list[Run]:
    """By length, and then by kind."""
    path = db_path(db)
    named = filter(None, (named_run(path / name) for name in _names_in(path)))
    found = [*(run for run in named if folder.holds_our_files(run.folder)), *filter(None, [_own_run(path)])]
    return sorted({(run.N, run.kind): run for run in found}.values(), key=_order)


def place(db: DbPath, N: int, kind: Kind) -> Run:
    """Where this run is, or will be."""
    path = db_path(db)
    own = _own_run(path)
    return own if own and (own.N, own.kind) == (N, kind) else Run(N, kind, path / folder_name(N, kind))


class Choice(NamedTuple):
    """The options that pick a run, each of which may be left out."""

    N: int | None = None
    sweep: str | None = None
    sizes: bool = False
    part: str | None = None

    @classmethod
    def checked(
        cls, N: int | None, sweep: str | None, sizes: bool, part: Share | None = None, lane: int | None = None
    ) -> "Choice":
        return cls(
            None if N is None else check_length(N), check_name(sweep), flag(sizes, "sizes"), label_of(part, lane)
        )

    def matching(self, runs: list[Run]) -> list[Run]:
        return [
            run
            for run in runs
            if self.N in (None, run.N)
            and self.sweep in (None, run.kind.sweep)
            and self.part in (None, run.kind.part)
            and run.kind.sizes >= self.sizes
        ]

    def meant(self, runs: list[Run]) -> list[Run]:
        """A kind is named as to `run`: with --sweep, no --sizes means none, and no --part means the whole."""
        if self._replace(N=None) == Choice():
            return self.matching(runs)
        return [run for run in self.matching(runs) if (run.kind.sizes, run.kind.part) == (self.sizes, self.part)]

    def absent(self, db: DbPath) -> InputError:
        kind = ", ".join(filter(None, (self.sweep, "sizes" * self.sizes, self.part)))
        which = (f" of N = {self.N}" if self.N else "") + (f" ({kind})" if kind else "")
        listed = "".join(f"\n  {options(run.N, run.kind)}" for run in find(db))
        remedy = f"It has only:{listed}" if listed else "Check --db, or start one with the command `run`."
        return InputError(f"there is no run{which} in {os.fspath(db)}. {remedy}")
