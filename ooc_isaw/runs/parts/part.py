"""The result of some of a run's lanes, and its file."""

import gzip
import operator
import os
from dataclasses import dataclass, field
from typing import Any

from ooc_isaw.arguments import path_text
from ooc_isaw.errors import InputError, warn
from ooc_isaw.formats.intake import AGAIN, MOST_CELLS, read_bytes, require_within, using
from ooc_isaw.formats.part_file import FORMAT_VERSION, sealed, unsealed
from ooc_isaw.formats.saving import save
from ooc_isaw.models.registry import MODELS, SWEEPS
from ooc_isaw.results.table import Column
from ooc_isaw.runs.outcome import provenance_of
from ooc_isaw.runs.sharing import division_of
from ooc_isaw.runs.spec import Spec
from ooc_isaw.store.state import RunState
from ooc_isaw.sweep.definition import Sweep

# The figures of a part's provenance, by how `merge` combines them.
SUMMED, SUMMED_BY_LANE = ("seconds", "core_seconds"), ("bytes_written", "entries")
LARGEST = ("peak_disk", "peak_memory", "largest_table")
_TOO_LARGE = 10**100  # For any figure or sum. The largest known sum has 37 digits.


@dataclass(frozen=True)
class Part:
    """The chains that finished in some lanes. It is no table: `merge` makes one of parts that cover every lane."""

    N: int
    sweep: str
    sizes: bool
    part: str = field(compare=False)  # "part 3/16" or "lane 17".
    harvests: dict[int, Column] = field(repr=False)  # By lane, and without zeros.
    provenance: dict[str, Any] = field(repr=False, compare=False)
    model: str = "walk"

    @property
    def lanes(self) -> tuple[int, ...]:
        return tuple(sorted(self.harvests))

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write its file atomically: JSON, compressed if the name ends in `.gz`.

        An older file with a part or a table that this one lacks is renamed, with a warning.
        """
        save(name := path_text(path, "path"), as_bytes(self, name), warn)


def part_of(state: RunState) -> Part:
    sweep, lanes = Spec.of(state).make_sweep(), sorted(state.lanes.items())
    provenance = provenance_of(state)
    provenance["lanes"] = {
        str(number): {
            "name": sweep.lane_name(number),
            "entries": lane.entries_made,
            "bytes_written": lane.bytes_written,
            "largest_table": lane.largest_table,
            "largest_table_bytes": lane.largest_table_bytes,
        }
        for number, lane in lanes
    }
    harvests = {number: {key: walks for key, walks in lane.harvest.items() if walks} for number, lane in lanes}
    return Part(state.N, state.sweep, state.sizes, state.part or "", harvests, provenance, state.model)


def _rows(harvest: Column) -> dict[str, str]:
    """Each row lists the sums along a key's last place. They are text, since many readers make numbers doubles."""
    rows: dict[tuple[int, ...], dict[int, int]] = {}
    for key, walks in sorted(harvest.items()):
        rows.setdefault(key[:-1], {})[key[-1]] = walks
    return {
        " ".join(map(str, start)): " ".join(str(row.get(last, 0)) for last in range(max(row) + 1))
        for start, row in rows.items()
    }


def _harvest(rows: dict[str, str]) -> Column:
    return {
        (*map(int, start.split(" ")), last): walks
        for start, row in rows.items()
        for last, walks in enumerate(map(int, row.split(" ")))
        if walks
    }


def as_bytes(part: Part, name: str | None) -> bytes:
    document = {
        **(
            {"format_version": 1}
            if part.model == Part.model
            else {"format_version": FORMAT_VERSION, "model": part.model}
        ),
        "N": part.N,
        "sweep": part.sweep,
        "sizes": part.sizes,
        "part": part.part,
        "provenance": part.provenance,
        "lanes": {str(lane): _rows(part.harvests[lane]) for lane in part.lanes},
    }
    content = sealed(document)
    return gzip.compress(content, mtime=0) if name and name.lower().endswith(".gz") else content


def read_part(path: str | os.PathLike[str]) -> Part:
    """The part in a file, compressed or not, provided that its checksum holds."""
    with using(name := path_text(path, "path")):
        return part_in(read_bytes(name))


def part_in(data: bytes) -> Part:
    document = unsealed(data)
    try:
        return _part(document)
    except InputError:
        raise
    except (AttributeError, LookupError, TypeError, ValueError):
        raise InputError(f"its members are not those of a part, so it was edited. {AGAIN}") from None


def _part(document: dict[str, Any]) -> Part:
    """A member of the wrong shape raises one of Python's own errors."""
    N, made, lanes = operator.index(document["N"]), document["provenance"], document["lanes"]
    texts = (text for rows in lanes.values() for text in (*rows, *rows.values()))
    require_within(sum(text.count(" ") + 1 for text in texts), MOST_CELLS, "sums")
    harvests = {int(lane): _harvest(rows) for lane, rows in lanes.items()}
    part = Part(
        N, document["sweep"], document["sizes"], document["part"], harvests, made, document.get("model", Part.model)
    )
    if not isinstance(part.sizes, bool) or not all(isinstance(each, str) for each in (part.sweep, part.part)):
        raise TypeError
    if part.model not in MODELS or not (able := Spec.of(part).capable_sweeps()):
        raise InputError("it was made by a model or a sweep that this release lacks. Upgrade ooc-isaw.")
    division_of(part.part)
    figures = [made[name] for name in (*SUMMED, *LARGEST)]
    figures += [made["lanes"][lane][name] for lane in lanes for name in SUMMED_BY_LANE]
    if not isinstance(made["jobs"], list) or not all(0 <= figure < _TOO_LARGE for figure in figures):
        raise TypeError
    if not all(_fits(able[0], lane, harvest) for lane, harvest in harvests.items()):
        raise ValueError
    return part


def _fits(sweep: Sweep, lane: int, harvest: Column) -> bool:
    if lane not in sweep.lanes():
        return False
    places = len(sweep.harvest_prefix(lane, 0)) + 1 + len(SWEEPS[type(sweep)].keys) + (sweep.reaped_numbers > 1)
    most = max(sweep.N, sweep.reaped_numbers)
    is_placed = all(len(key) == places and min(key) >= 0 and max(key) <= most for key in harvest)
    return is_placed and all(abs(number) < _TOO_LARGE for number in harvest.values())
