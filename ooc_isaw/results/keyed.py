"""The dicts that a table is built from, made into Python integers and sorted by length."""

from collections.abc import Collection, Mapping
from typing import Any

from ooc_isaw.arguments import mapping, shown, whole_number
from ooc_isaw.errors import InputError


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


def counts_by_length(counts: Any, name: str, least: Mapping[str, int]) -> dict[int, dict[Any, int]]:
    """The counts that are not zero, in order, by N and then by the rest of their key."""
    checked = list(mapping(counts, name).items())
    if not _are_plain(counts, list(least.values())):
        checked = [(_numbers(key, f"a key of {name}", least), whole_number(n, "a count", 0)) for key, n in checked]
    by_length: dict[int, dict[Any, int]] = {}
    for key, count in sorted(checked):
        if count:
            by_length.setdefault(key[0], {})[key[1:] if len(key) > 2 else key[1]] = count
    return by_length


def boxes_by_length(boxes: Any) -> dict[int, dict[tuple[int, int, int], int]]:
    by_length = counts_by_length(boxes, "boxes", {"N": 1, "w": 1, "h": 1, "K": 0})
    for N, held in by_length.items():
        for w, h, _ in held:
            if w > h:
                raise InputError(f"a box needs 1 <= w <= h, but N = {N} has w = {w} and h = {h}.")
    return by_length


def summed(boxes: Mapping[tuple[int, int, int], int]) -> dict[int, int]:
    counts: dict[int, int] = {}
    for (_, _, K), count in boxes.items():
        counts[K] = counts.get(K, 0) + count
    return counts


def sizes_by_length(sizes: Any, counts: Mapping[int, Mapping[int, int]]) -> dict[int, dict[int, tuple[int, ...]]]:
    given: dict[int, dict[int, tuple[int, ...]]] = {}
    for key, sums in mapping(sizes, "sizes").items():
        N, K = _numbers(key, "a key of sizes", {"N": 1, "K": 0})
        pair = _numbers(sums, "a value of sizes", {"end_to_end": 0, "gyration": 0})
        if K in counts.get(N, ()):
            given.setdefault(N, {})[K] = pair
        elif any(pair):
            raise InputError(f"N = {N}, K = {K} has sizes, but no walks.")
    for N, held in given.items():
        if missing := counts[N].keys() - held.keys():
            raise InputError(f"N = {N} has sizes, but none for K = {min(missing)}.")
    return {N: dict(sorted(given[N].items())) for N in sorted(given)}
