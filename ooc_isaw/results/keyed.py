"""Tables from the dicts that a caller gives, made into Python integers and compared with each other."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from ooc_isaw.arguments import mapping, shown, whole_number
from ooc_isaw.errors import InputError
from ooc_isaw.results.table import BOX, SIZES, Column, Counts, Tables, row_name


def _numbers(values: Any, what: str, least: Mapping[str, int]) -> tuple[int, ...]:
    """A tuple of Python integers, one for each name in `least`."""
    if not isinstance(values, tuple | list) or len(values) != len(least):
        raise InputError(f"{what} must be ({', '.join(least)}), not {shown(values)}.")
    return tuple(map(whole_number, values, least, least.values()))


def _are_plain(counts: Mapping[Any, Any], least: list[int]) -> bool:
    """Whether all is Python integers within bounds already. That is far quicker to tell by columns."""
    if {*map(type, counts)} != {tuple} or {*map(len, counts)} != {len(least)}:
        return False
    columns: list[Collection[Any]] = [*([key[place] for key in counts] for place in range(len(least))), counts.values()]
    return all({*map(type, each)} == {int} and min(each) >= low for each, low in zip(columns, [*least, 0], strict=True))


def _least(keys: Sequence[str]) -> dict[str, int]:
    return {name: int(name in ("N", *BOX)) for name in ("N", *keys)}


def _counts(counts: Any, name: str, keys: Sequence[str]) -> Counts:
    """Without the zeros."""
    checked, least = mapping(counts, name), _least(keys)
    if not _are_plain(counts, list(least.values())):
        checked = {_numbers(key, f"a key of {name}", least): whole_number(n, "a count", 0) for key, n in counts.items()}
    return Counts.of(keys, count={key: count for key, count in checked.items() if count})


def _sizes(sizes: Any, counts: Counts) -> Counts:
    columns: dict[str, Column] = {name: {} for name in SIZES}
    counted, least = counts.cells(), _least(counts.keys)
    for given, sums in mapping(sizes, "sizes").items():
        key, pair = (
            _numbers(given, "a key of sizes", least),
            _numbers(sums, "a value of sizes", dict.fromkeys(SIZES, 0)),
        )
        if key in counted:
            for name, number in zip(SIZES, pair, strict=True):
                columns[name][key] = number
        elif any(pair):
            raise InputError(f"{row_name(least, key)} has sizes, but no walks.")
    table = Counts.of(counts.keys, **columns)
    for N in table.lengths:
        if missing := counts.column(N).keys() - table.column(N, SIZES[0]).keys():
            raise InputError(f"N = {N} has sizes, but none for {row_name(counts.keys, min(missing))}.")
    return table


def tables_from(keys: Sequence[str], counts: Any, boxes: Any = None, sizes: Any = None) -> Tables:
    """Each dict is keyed by N and `keys`, with w and h after N for boxes. Without `counts`, the boxes give them."""
    boxed = _counts({} if boxes is None else boxes, "boxes", (*BOX, *keys))
    for N in boxed.lengths:
        if lying := next((key for key in boxed.column(N) if key[0] > key[1]), None):
            raise InputError(f"a box needs 1 <= w <= h, but N = {N} has w = {lying[0]} and h = {lying[1]}.")
    summed = boxed.summed(*keys)
    counted = summed if counts is None and boxes is not None else _counts(counts, "counts", keys)
    if not counted:
        raise InputError("a table needs at least one count that is not zero.")
    for N, columns in summed.by_length.items():
        if columns != counted.by_length.get(N):
            raise InputError(f"N = {N}: the boxes do not sum to the counts. Some are missing or changed.")
    return Tables(counted, boxed, _sizes({} if sizes is None else sizes, counted))
