"""The provenance that goes into an export.

A table that was put together from several runs has that of its counts, and under `boxes` or `sizes` that of any
other run which gave those.
"""

import json
from typing import Any

from ooc_isaw.errors import InputError
from ooc_isaw.models.density import DensityOfStates, is_excerpt, tables_of, unchecked_lengths
from ooc_isaw.results.lengths import format_lengths

_EXTRAS = ("boxes", "sizes")
_DETAILS = ("lanes", "parts", "jobs")  # They grow with the run. The first is the first to be left out.
# An excerpt may spend this much on its provenance in any case, or else about as much as on its numbers.
_LEAST_BYTES, _BYTES_PER_ROW = 2000, 30


def credit_text(density: DensityOfStates) -> str:
    """As JSON. It also tells a reader of the file which lengths could not be checked."""
    unchecked = unchecked_lengths(density)
    try:
        return json.dumps(_credit(density) | ({"unchecked": format_lengths(unchecked)} if unchecked else {}))
    except (TypeError, ValueError) as error:
        raise InputError(
            f"the provenance cannot be stored ({error}). Keep to text, numbers, lists and dicts."
        ) from None


def _credit(density: DensityOfStates) -> dict[str, Any]:
    tables, provenance = tables_of(density), density.provenance
    others = {name: provenance[name] for name in _EXTRAS if _is_of_a_run(provenance.get(name))}
    made = {key: value for key, value in provenance.items() if key not in others}
    others = {name: run for name, run in others.items() if getattr(tables, name)}
    if not is_excerpt(density):
        return made | others
    for name in others:
        if getattr(tables, name).lengths == tables.counts.lengths:  # That run gave these counts as well.
            made = others.pop(name)
            break
    rows = sum(len(next(iter(columns.values()))) for table in tables for columns in table.by_length.values())
    room = max(_LEAST_BYTES, _BYTES_PER_ROW * rows)
    return _abridged(made, room) | {name: _abridged(run, room) for name, run in others.items()}


def _is_of_a_run(value: object) -> bool:
    """A program may keep anything in a provenance of its own, under any name."""
    return isinstance(value, dict) and "command" in value


def _abridged(made: dict[str, Any], room: int) -> dict[str, Any]:
    for name in _DETAILS:
        if name in made and _is_of_a_run(made) and len(json.dumps(made, default=str, skipkeys=True)) > room:
            left_out = [*(earlier if isinstance(earlier := made.get("left_out"), list) else ()), name]
            made = {key: value for key, value in made.items() if key != name} | {"left_out": left_out}
    return made
