"""Writing JSON exports: one line a length and one a box.

Counts are strings, since many readers make every number a double.
"""

import json
from collections.abc import Mapping
from typing import Any

from ooc_isaw.errors import InputError
from ooc_isaw.results.columns import by_contacts
from ooc_isaw.results.density import DensityOfStates
from ooc_isaw.version import __version__

JSON_FORMAT = "ooc-isaw density of states"
JSON_FORMAT_VERSION = 1


def as_json(table: DensityOfStates, by_box: bool, sizes: bool) -> str:
    """Every length, with the boxes and the sizes that are asked for wherever the table has them."""
    head = {"format": JSON_FORMAT, "format_version": JSON_FORMAT_VERSION, "version": __version__}
    opening = json.dumps(head | {"provenance": storable_provenance(table)}, indent=1).removesuffix("\n}")
    lengths = ",\n".join(
        _length(table, N, by_box and N in table.box_lengths, sizes and N in table.size_lengths) for N in table.lengths
    )
    return f'{opening},\n "lengths": [\n{lengths}\n ]\n}}\n'


def storable_provenance(table: DensityOfStates) -> dict[str, Any]:
    try:
        json.dumps(table.provenance)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"the provenance cannot be stored ({error}). Keep to text, numbers, lists and dicts."
        ) from None
    return table.provenance


def _length(table: DensityOfStates, N: int, by_box: bool, sizes: bool) -> str:
    def line(value: Mapping[str, Any]) -> str:
        return json.dumps(value, separators=(",", ":"))

    def strings(counts: Mapping[int, int]) -> dict[int, str]:
        return {K: str(count) for K, count in counts.items()}

    columns = {name: strings(column) for name, column in by_contacts(table, N, reduced=True, sizes=sizes).items()}
    length = "  " + line({"N": N, "total": str(table.total(N)), **columns})
    if not by_box:
        return length
    boxes: dict[tuple[int, int], dict[int, int]] = {}
    for (w, h, K), walks in table.by_box(N).items():
        boxes.setdefault((w, h), {})[K] = walks
    lines = ",\n".join("   " + line({"w": w, "h": h, "count": strings(box)}) for (w, h), box in boxes.items())
    return f'{length.removesuffix("}")},"boxes":[\n{lines}]}}'
