"""The parts that `merge` is given: as values, as files, and within folders."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from ooc_isaw.arguments import is_folder, path_text
from ooc_isaw.errors import InputError
from ooc_isaw.formats.output import is_set_aside
from ooc_isaw.formats.part_file import FORMAT, NotAPart
from ooc_isaw.paths import shown_path
from ooc_isaw.runs.finding import Run, db_path, find, with_model
from ooc_isaw.runs.parts.part import Part, part_of, read_part
from ooc_isaw.runs.spec import Spec
from ooc_isaw.store import folder

_ENDINGS = (".json", ".gz")
_START_BYTES = 200  # A file of any other name is read only if this much of it says that it is a part.


class Named(NamedTuple):
    name: str  # Its path, or else its place among the arguments, as in "item 2".
    part: Part

    @property
    def whole(self) -> Spec:
        """The run that it is a part of."""
        return replace(Spec.of(self.part), part=None)


@dataclass
class Gathered:
    parts: list[Named] = field(default_factory=list)
    unfinished: list[Run] = field(default_factory=list)
    passed_over: list[str] = field(default_factory=list)  # Why a file in a folder was not used.


def gather(given: Iterable[Any], wanted: Spec) -> Gathered:
    """A file that is named must be a sound part. One that merely lies in a folder need not be."""
    found = Gathered()
    for place, item in enumerate(given, 1):
        if isinstance(item, Part):
            found.parts.append(Named(f"item {place}", item))
        elif is_folder(name := path_text(item, "each part that is not a Part")):
            _add_folder(found, db_path(name), wanted)
        else:
            found.parts.append(Named(name, read_part(name)))
    return found


def _add_folder(found: Gathered, path: Path, wanted: Spec) -> None:
    """If it holds runs of parts, those say which run is meant."""
    runs = [run for run in find(path) if run.spec.part and folder.has_begun(run.folder)]
    readable = _files_in(path, found.passed_over)
    files = [named for named in readable if not is_set_aside(named.name)]
    kinds = [replace(run.spec, part=None) for run in runs] or [named.whole for named in files]
    meant = with_model(path, wanted, kinds)
    kinds = [kind for kind in kinds if meant.matches(kind)] or kinds
    for run in (run for run in runs if replace(run.spec, part=None) in kinds):
        if (state := run.read()[0]).finished:
            found.parts.append(Named(str(run.folder), part_of(state)))
        else:
            found.unfinished.append(run)
    for named in files:
        if named.whole in kinds:
            found.parts.append(named)
        else:
            found.passed_over.append(f"{shown_path(named.name)} is a part of another run, of {named.whole}.")
    for named in readable:  # What was set aside may have been corrected since, so it only fills gaps.
        held = {lane for other in found.parts if other.whole == named.whole for lane in other.part.lanes}
        if is_set_aside(named.name) and named.whole in kinds and held.isdisjoint(named.part.lanes):
            found.parts.append(named)


def _files_in(path: Path, passed_over: list[str]) -> list[Named]:
    files = []
    for name in sorted(os.listdir(path) if os.access(path, os.R_OK) else (), key=lambda name: (len(name), name)):  # noqa: PTH208
        try:
            if not name.startswith(".") and _may_be_part(path / name):
                files.append(Named(str(path / name), read_part(path / name)))
        except NotAPart:
            continue
        except InputError as error:
            passed_over += [str(error)] * (not is_set_aside(name))
    return files


def _may_be_part(path: Path) -> bool:
    """A pipe might never end, so only plain files count. A broken link is tried, so that it is named."""
    try:
        if path.name.lower().endswith(_ENDINGS) or is_set_aside(path.name):
            return path.is_file() or not path.exists()
        if not path.is_file():
            return False
        with path.open("rb") as file:
            return FORMAT.encode() in file.read(_START_BYTES)
    except OSError:
        return False
