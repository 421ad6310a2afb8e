"""A chain in a slit or a box. Its counts follow from those by bounding box, so it needs no run of its own."""

import re
from collections import Counter
from typing import Any, NamedTuple

from ooc_isaw.arguments import one_or_several, shown, whole_number
from ooc_isaw.errors import InputError
from ooc_isaw.results.table import Counts, RowKey

WIDEST = 1_000_000  # sites
SIDES = ("slit", "box_w", "box_h")  # the columns by which a row or a file says that it is of a confined chain


class Confinement(NamedTuple):
    """A box of `width` × `height` sites, or without a height an endless slit. The sides make no contacts."""

    width: int
    height: int | None = None

    @classmethod
    def of(cls, slit: Any, box: Any) -> "Confinement":
        """From the one argument that is given. A box is a pair, or text such as "8x8"."""
        if (slit is None) == (box is None):
            raise InputError("give either a slit or a box.")
        if box is None:
            return cls(whole_number(slit, "the slit", 1, WIDEST))
        if isinstance(box, str) and (typed := re.fullmatch(r"\s*([0-9]{1,9})\s*[xX×]\s*([0-9]{1,9})\s*", box)):
            box = [*map(int, typed.groups())]
        if len(sides := one_or_several(box)) != 2:
            raise InputError(f"a box needs its two sides in sites, such as 8x8, not {shown(box)}.")
        return cls(*sorted(whole_number(side, "a side of the box", 1, WIDEST) for side in sides))

    def __str__(self) -> str:
        return f"a slit of {self.width}" if self.height is None else f"a box of {self.width} x {self.height}"

    @property
    def columns(self) -> dict[str, int]:
        return {"slit": self.width} if self.height is None else {"box_w": self.width, "box_h": self.height}

    def counts(self, boxes: Counts) -> Counts:
        """Every placement of every chain. A length of which no chain fits is left out."""
        doubled = Counter[RowKey]()  # A row of `boxes` is half chains that lie, and half chains that stand.
        for (N, w, h, K), count in boxes.cells().items():
            doubled[N, K] += count * (self._placements(w, h) + self._placements(h, w))
        return Counts.of(["K"], count={key: count // 2 for key, count in doubled.items() if count})

    def _placements(self, w: int, h: int) -> int:
        """Of a chain whose bounding box is w × h. Along a slit, all placements count as one."""
        return max(0, self.width - w + 1) * (1 if self.height is None else max(0, self.height - h + 1))
