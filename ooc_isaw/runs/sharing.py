"""Which lanes a part has. A part's label, "part 3/16" or "lane 17", is also its option without the dashes."""

import contextlib
import heapq
import operator
import re

from ooc_isaw.arguments import shown, whole_number
from ooc_isaw.errors import InputError
from ooc_isaw.results.lengths import format_lengths
from ooc_isaw.sweep.definition import Sweep

MOST_PARTS = 9999

Share = str | tuple[int, int]  # "3/16", or (3, 16).


def _fraction(part: Share) -> tuple[int, int]:
    with contextlib.suppress(TypeError, ValueError):
        typed = isinstance(part, str) and re.fullmatch(r"(?:part)?\s*(\d+)\s*/\s*(\d+)", part.strip())
        index, count = map(int, typed.groups()) if typed else map(operator.index, part)  # type: ignore[arg-type]
        if 1 <= index <= count <= MOST_PARTS:
            return index, count
    raise InputError(
        f"the part must be like 3/16, the third of 16 parts, not {shown(part)}. They count from 1, up to {MOST_PARTS}."
    )


def label_of(part: Share | None, lane: int | None) -> str | None:
    if part is not None and lane is not None:
        raise InputError("a part and a lane each choose lanes. Give only one.")
    if part is not None:
        return "part {}/{}".format(*_fraction(part))
    return None if lane is None else f"lane {whole_number(lane, 'the lane', 0)}"


def share_out(sweep: Sweep, count: int) -> list[list[int]]:
    """Each lane in turn, heaviest first, goes to the lightest part so far. No release may change the outcome."""
    weights = sweep.lane_weights()
    parts: list[list[int]] = [[] for _ in range(count)]
    loads = [(0, index) for index in range(count)]
    for lane in sorted(weights, key=lambda lane: (-weights[lane], lane)):
        load, index = loads[0]
        parts[index].append(lane)
        heapq.heapreplace(loads, (load + weights[lane], index))
    return [sorted(part) for part in parts]


def division_of(label: str) -> int | None:
    """How many parts there are, or None for a single lane."""
    return None if label.startswith("lane") else _fraction(label)[1]


def lanes_of(sweep: Sweep, label: str | None) -> list[int]:
    if label is None:
        return sweep.lanes()
    if division_of(label):
        index, count = _fraction(label)
        return share_out(sweep, count)[index - 1]
    if (lane := int(label.removeprefix("lane"))) not in sweep.lanes():
        raise InputError(
            f"the sweep {sweep.name} has no lane {lane} for N = {sweep.N}. "
            f"Its lanes are: {format_lengths(sweep.lanes()) or 'none'}."
        )
    return [lane]
