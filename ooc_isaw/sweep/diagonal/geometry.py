"""The rows of a lane.

With x = X − Y and y = X + Y every step is (±1, ±1). A lane holds the walks that span columns 0 … D and at least as
many rows, and has a *parity*: row j holds the columns x ≡ j + parity (mod 2).

Mirror images halve the work in one of three ways:

- For odd D the two parities are each other's images, so only one is swept.
- For even D a state is merged with its image at the end of each row.
- In a *steep* lane the walk has so few spare steps, e = N − 1 − D < D / 2, that it runs from one bottom corner to the
  far top one. Only the walks from the left are swept, and they keep within j − 2e ≤ x ≤ j + e. So a row has at most
  3 (N − 1) / 8 + 1 sites, however wide its lane.

Unless a lane is steep or merges images, its rows are built from the left and from the right in turn, so that one pass
can take the same half of two rows. The kernels always start on the left: such a lane *turns* each state over at the end
of each row.

A *line* of the unturned lattice is x + y = const, or its mirror image (D − x) + y = const. Each of these two families
is a *side*. Lines are numbered upwards from 1, so a step gains one line at most.

    side 0     2   3   4        side 1     4   3   2
                ╲   ╲   ╲                   ╱   ╱   ╱
             1   2   3   4               4   3   2   1
"""

from typing import NamedTuple

from ooc_isaw.native.language import Struct, inline, struct


class Band(NamedTuple):
    """The sites of a lane."""

    N: int
    D: int
    parity: int
    keeps_images: bool = False  # Whether a state stays apart from its mirror image, although D is even.

    @property
    def spare(self) -> int:
        return self.N - 1 - self.D

    @property
    def steep(self) -> bool:
        return 2 * self.spare < self.D

    @property
    def is_symmetric(self) -> bool:
        return self.D % 2 == 0 and not self.steep

    @property
    def merges_images(self) -> bool:
        return self.is_symmetric and not self.keeps_images

    @property
    def turns(self) -> bool:
        return not (self.steep or self.merges_images)

    def as_swept(self, j: int) -> "Band":
        """In row j. For odd D each row starts in column 0: the other way makes 40% more entries."""
        return self._replace(parity=j % 2) if self.turns and self.D % 2 else self

    def columns(self, j: int) -> range:
        left, right = (max(j - 2 * self.spare, 0), min(j + self.spare, self.D)) if self.steep else (0, self.D)
        return range(left + (left + j + self.parity) % 2, right + 1, 2)

    @property
    def slots(self) -> int:
        """The most that a cut-line has: one more than the sites of a row."""
        return min(self.D, 3 * self.spare if self.steep else self.D) // 2 + 2


def bands(N: int) -> list[Band]:
    """Those that need a sweep. With no spare step a walk starts in column 0, which one parity lacks."""
    every = (Band(N, D, parity) for D in range(1, N) for parity in (0, 1))
    return [band for band in every if band.columns(0) and (band.parity == 0 or band.steep or band.is_symmetric)]


@struct
class DiagonalRow(Struct):
    """The row that is being built, for the kernels."""

    D: int
    j: int
    first_column: int
    cells: int
    leftward: int  # 1 if the next row has a site left of this row's first,
    rightward: int  # and right of its last.
    merges_images: int
    turns: int
    slots: int


def set_row(row: DiagonalRow, band: Band, j: int) -> None:
    here, above = band.columns(j), band.columns(j + 1)
    row.D, row.j, row.first_column, row.cells = band.D, j, here[0], len(here)
    row.leftward, row.rightward = here[0] - 1 in above, here[-1] + 1 in above
    row.merges_images, row.turns, row.slots = band.merges_images, band.turns, band.slots


@inline
def column(row: DiagonalRow, kink: int, q: int) -> int:
    """Of the site in slot q, when `kink` cells of the row are built."""
    return row.first_column - 1 + 2 * q - (q > kink)


@inline
def floor(kink: int, q: int) -> int:
    """Its height above the row."""
    return 1 * (q <= kink)


@inline
def height_of(row: DiagonalRow, side: int, x: int) -> int:
    """x + y for column x of this row, or its mirror image. Over a side's sites it is always even, or always odd."""
    return (row.D - x if side else x) + row.j


@inline
def line_at(height: int) -> int:
    return (height >> 1) + 1


@inline
def lines_of_cell(row: DiagonalRow, i: int) -> tuple[int, int]:
    """On each side."""
    x = column(row, i, i + 1)
    return line_at(height_of(row, 0, x)), line_at(height_of(row, 1, x))
