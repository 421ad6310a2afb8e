"""Sets of chain lengths, written `42`, `40,41,42`, `40-42` or `4,6,...,42`."""

import re
from collections.abc import Iterable

from ooc_isaw.arguments import shown
from ooc_isaw.errors import InputError

# Three digits are far past any table, and keep a mistyped range from filling the memory.
_ITEM = re.compile(r"([0-9]{1,3})(?:\s*(?:-|\u2013|\.\.)\s*([0-9]{1,3}))?")
_EVERY_OTHER = re.compile(r"([0-9]{1,3}),([0-9]{1,3}),\.\.\.,([0-9]{1,3})")
_MOST_LISTED = 5  # More lengths than this, each two from the last, are written with dots.


def parse_lengths(text: str) -> tuple[int, ...]:
    """The lengths that `text` names, ascending and without repeats."""
    if match := _EVERY_OTHER.fullmatch(text.replace(" ", "")):
        first, second, last = map(int, match.groups())
        if 0 < first < second <= last:
            return tuple(range(first, last + 1, second - first))
    lengths: set[int] = set()
    for item in text.split(","):
        match = _ITEM.fullmatch(item.strip())
        if match is None or int(match[1]) < 1:
            raise InputError(
                f"{shown(text)} is not a chain length. "
                "Give the number of monomers, from 1 to the longest in the table, as 42, 40,41,42 or 40-42.",
                option="--N",
            )
        first, last = int(match[1]), int(match[2] or match[1])
        if last < first:
            raise InputError(f"{shown(text)} runs backwards. Put the shorter length first, as in 40-42.", option="--N")
        lengths.update(range(first, last + 1))
    return tuple(sorted(lengths))


def format_lengths(lengths: Iterable[int], dots: bool = True) -> str:
    """A short spelling that `parse_lengths` reads back."""
    held = sorted(set(lengths))
    if dots and len(held) > _MOST_LISTED and held == list(range(held[0], held[-1] + 1, 2)):
        return f"{held[0]},{held[1]},...,{held[-1]}"
    spans: list[list[int]] = []
    for N in held:
        if spans and spans[-1][1] == N - 1:
            spans[-1][1] = N
        else:
            spans.append([N, N])
    return ",".join(str(first) if first == last else f"{first}-{last}" for first, last in spans)
