"""Writing JSON exports: one line a length and one a box.

Counts are strings, since many readers make every number a double.
"""

import json
from collections.abc import Iterable, Mapping
from itertools import groupby
from typing import Any

from ooc_isaw.formats.credit import credit_text
from ooc_isaw.models.density import DensityOfStates, counted, sides_of, tables_of
from ooc_isaw.models.registry import DEFAULT
from ooc_isaw.results.table import RowKey
from ooc_isaw.version import __version__

JSON_FORMAT = "ooc-isaw density of states"
JSON_FORMAT_VERSION = 2  # It adds `model` and `keys`. A file that needs neither keeps version 1, for release 1.1.


def as_json(density: DensityOfStates) -> str:
    """Every length, with its boxes and sizes wherever it has them."""
    head: dict[str, Any] = {"format": JSON_FORMAT, "format_version": 1, "version": __version__}
    if density.model != DEFAULT.name:
        head |= {"format_version": JSON_FORMAT_VERSION, "model": density.model, "keys": density.variables}
    head |= sides_of(density)
    opening = json.dumps(head | {"provenance": json.loads(credit_text(density))}, indent=1).removesuffix("\n}")
    lengths = ",\n".join(_length(density, N) for N in density.lengths)
    return f'{opening},\n "lengths": [\n{lengths}\n ]\n}}\n'


def _line(value: Mapping[str, Any]) -> str:
    return json.dumps(value, separators=(",", ":"))


def _nested(cells: Iterable[tuple[RowKey, int]], place: int = 0) -> dict[int, Any]:
    """An object within an object for each key from `place` on."""
    groups = ((value, list(group)) for value, group in groupby(cells, lambda cell: cell[0][place]))
    return {value: _nested(each, place + 1) if each[0][0][place + 1 :] else str(each[0][1]) for value, each in groups}


def _length(density: DensityOfStates, N: int) -> str:
    counts, boxes, sizes = tables_of(density)
    columns = {name: _nested(each.items()) for name, each in counted(density, [N]).joined(sizes).by_length[N].items()}
    length = "  " + _line({"N": N, "total": str(counts.total(N)), **columns})
    if N not in boxes.lengths:
        return length
    by_box = ((w, h, count) for w, row in _nested(boxes.column(N).items()).items() for h, count in row.items())
    lines = ",\n".join("   " + _line({"w": w, "h": h, "count": count}) for w, h, count in by_box)
    return f'{length.removesuffix("}")},"boxes":[\n{lines}]}}'
