"""What tells one run from another, as a folder's name and as options that can be pasted."""

import re
import shlex
from pathlib import Path
from typing import NamedTuple

from ooc_isaw.arguments import whole_number
from ooc_isaw.runs.sweeps import LONGEST_CHAIN, SWEEPS, able
from ooc_isaw.store import manifest
from ooc_isaw.store.folder import PREFIX
from ooc_isaw.store.state import Kind, RunState

_NAME = re.compile(rf"{PREFIX}(\d+)(?:-([a-z]+))?(?:-part([1-9]\d*)of([1-9]\d*)|-lane(0|[1-9]\d*))?", re.ASCII)


class Run(NamedTuple):
    """A run and its folder, which need not exist yet."""

    N: int
    kind: Kind
    folder: Path

    def read(self, *, harvests: bool = True) -> tuple[RunState, list[str]]:
        return manifest.read(self.folder, self.N, kind=self.kind, harvests=harvests)

    def command(self, verb: str, db: Path) -> str:
        return command(verb, options(self.N, self.kind), db)

    def __str__(self) -> str:
        return f"N = {self.N}" if self.kind == Kind() else f"N = {self.N} ({self.kind})"


def check_length(N: int) -> int:
    return whole_number(N, "N, the number of monomers,", 1, LONGEST_CHAIN)


def options(N: int, kind: Kind) -> str:
    """They choose this run among any others."""
    part = "" if kind.part is None else f" --{kind.part}"
    return f"--N {N} --sweep {kind.sweep}{' --sizes' * kind.sizes}{part}"


def command(verb: str, choice: str, db: Path) -> str:
    return f"ooc-isaw {verb} {choice}" + ("" if db == Path() else f" --db {shlex.quote(str(db))}")


def part_suffix(label: str) -> str:
    return label.replace(" ", "").replace("/", "of")


def folder_name(N: int, kind: Kind) -> str:
    sweep = "-sizes" if kind.sizes else "" if kind.sweep == Kind().sweep else f"-{kind.sweep}"
    part = "" if kind.part is None else f"-{part_suffix(kind.part)}"
    return f"{PREFIX}{N}{sweep}{part}"


def named_run(folder: Path) -> Run | None:
    """The run that a folder's name stands for."""
    if not (match := _NAME.fullmatch(folder.name)):
        return None
    length, word, index, count, lane = match.groups()
    N, sizes = int(length), word == "sizes"
    sweep = next(iter(able(N, sizes=True)), "") if sizes else word or Kind().sweep
    kind = Kind(sweep, sizes, f"part {index}/{count}" if count else f"lane {lane}" if lane else None)
    is_ours = sweep in SWEEPS and 1 <= N <= SWEEPS[sweep].longest and folder_name(N, kind) == folder.name
    return Run(N, kind, folder) if is_ours else None
