"""The theta point that the cylinders give, and the crossings that come with the package."""

import json
from collections.abc import Iterable
from functools import cache
from importlib import resources
from itertools import pairwise
from math import log
from statistics import median
from typing import Any, NamedTuple

from ooc_isaw.endless.crossings import CylinderCrossing
from ooc_isaw.endless.fits import limits

FILE = resources.files(__package__) / "data" / "crossings.json"  # by tools/ship_crossings.py, which adds the provenance
_TREND = 3  # crossings that must fall before the last is taken for a bound


class Cylinders(NamedTuple):
    """The crossing of each width, and the median and the range of their fits. Too few widths give None for those."""

    crossings: tuple[CylinderCrossing, ...]
    u: Any
    lowest: Any
    highest: Any
    T: Any

    @classmethod
    def of(cls, crossings: Iterable[CylinderCrossing]) -> "Cylinders":
        rows = tuple(crossings)
        if not (fits := limits({each.L: each.u for each in rows})):
            return cls(rows, None, None, None, None)
        return cls(rows, median(fits), min(fits), max(fits), 1 / log(median(fits)))

    @property
    def upper(self) -> CylinderCrossing | None:
        """The widest crossing, which bounds u from above if the sequence keeps falling."""
        last = self.crossings[-_TREND:]
        return last[-1] if len(last) == _TREND and all(b.u < a.u for a, b in pairwise(last)) else None


def crossings_in(records: list[dict[str, Any]]) -> list[CylinderCrossing]:
    return [CylinderCrossing.at(each["L"], each["x"], each["u"]) for each in records]


@cache
def shipped_cylinders() -> Cylinders:
    return Cylinders.of(crossings_in(json.loads(FILE.read_text(encoding="ascii"))))
