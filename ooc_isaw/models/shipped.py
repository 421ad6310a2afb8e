"""The tables that come with the package. They check results, and never give a run a count.

Each is a JSON export, in which every length begins a line. So only the lengths that are wanted are parsed.
"""

import json
from collections import Counter
from collections.abc import Iterable
from functools import cache
from typing import Any

from ooc_isaw.errors import IsawError
from ooc_isaw.models.published import data_file
from ooc_isaw.results.table import BOX, SIZES, Column, Counts, RowKey, Tables

_LENGTH_BEGINS = '\n  {"N":'
_END = "\n ]\n}\n"


def damaged(model: str) -> IsawError:
    return IsawError(f"the shipped table, {data_file(model, 'table.json')}, is missing or damaged. Reinstall ooc-isaw.")


@cache
def _file(model: str) -> tuple[dict[str, Any], dict[int, str]]:
    """The members other than the lengths, and the text of each length."""
    try:
        head, *lengths = data_file(model, "table.json").read_text(encoding="ascii").split(_LENGTH_BEGINS)
        lengths[-1] = lengths[-1][: lengths[-1].index(_END)]
        texts = {int(text[: text.index(",")]): _LENGTH_BEGINS + text.removesuffix(",") for text in lengths}
        return json.loads(head + _END), texts
    except (OSError, LookupError, ValueError) as error:
        raise damaged(model) from error


def _cells(nested: dict[str, Any], depth: int, start: RowKey = ()) -> Column:
    """`nested` has an object within an object for each of `depth` keys."""
    rows = [(start, nested)]
    for _ in range(depth - 1):
        rows = [((*keys, int(key)), inner) for keys, outer in rows for key, inner in outer.items()]
    return {(*keys, int(key)): int(number) for keys, row in rows for key, number in row.items()}


def _keys(model: str) -> tuple[str, ...]:
    return tuple(_file(model)[0].get("keys", ["K"]))


@cache
def _length(model: str, N: int) -> tuple[dict[str, Column], ...]:
    """The columns of the counts, of the boxes and of the sizes."""
    try:
        length, depth = json.loads(_file(model)[1][N]), len(_keys(model))
        counts, boxes, sums = _cells(length["count"], depth), Column(), Counter[RowKey]()
        for box in length.get("boxes", ()):
            boxes |= _cells(box["count"], depth, (box["w"], box["h"]))
        for key, count in boxes.items():
            sums[key[len(BOX) :]] += count
        if sum(counts.values()) != int(length["total"]) or (boxes and sums != counts):
            raise damaged(model)
        sizes = {name: _cells(length[name], depth) for name in SIZES if name in length}
    except (AttributeError, LookupError, TypeError, ValueError) as error:
        raise damaged(model) from error
    return {"count": counts}, {"count": boxes} if boxes else {}, sizes


def shipped_lengths(model: str) -> tuple[int, ...]:
    return tuple(_file(model)[1])


def shipped_provenance(model: str) -> dict[str, Any]:
    return _file(model)[0].get("provenance", {})


def shipped_tables(model: str, lengths: Iterable[int] | None = None) -> Tables:
    """Those of these lengths that the model's table has, or all of them."""
    keys, texts = _keys(model), _file(model)[1]
    held = {N: _length(model, N) for N in sorted(texts if lengths is None else texts.keys() & lengths)}
    return Tables(
        *(
            Counts(names, {N: each[place] for N, each in held.items() if each[place]})
            for place, names in enumerate((keys, (*BOX, *keys), keys))
        )
    )
