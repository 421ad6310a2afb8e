"""Compare the bound and the thresholds of both sweeps with the true costs, for every group of each width.

    python -m tools.check_pruning --rows 2-11 --rings 2-12 --diagonal 1-16

A bound that is too high loses walks, which the totals show. But a threshold that is too high only moves walks between
values of K, and may first do so in a wide lane. Those above take three minutes and 1.2 GB.
"""

import argparse
import functools
import sys
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ooc_isaw.native.arena import Arena, address
from ooc_isaw.native.compiler import build_object
from ooc_isaw.native.language import Array, Byte, Struct, inline, struct
from ooc_isaw.native.library import Library
from ooc_isaw.native.vectors import BYTE_PLACES, Bytes
from ooc_isaw.results.lengths import parse_lengths
from ooc_isaw.sweep.common.signature import V_BITS
from ooc_isaw.sweep.diagonal import digits as diagonal_digits
from ooc_isaw.sweep.diagonal import pruning as diagonal
from ooc_isaw.sweep.diagonal import thresholds as diagonal_thresholds
from ooc_isaw.sweep.diagonal.geometry import Band, DiagonalRow, column, set_row
from ooc_isaw.sweep.rows import charges as row_charges
from ooc_isaw.sweep.rows import digits as row_digits
from ooc_isaw.sweep.rows import pruning as rows
from ooc_isaw.units import MiB
from tests.sweep.diagonal import reference as plain_diagonal
from tests.sweep.rows import reference as plain_rows
from tools.true_costs import EMPTY, NO_WAY, OCCUPIED, Cell, Costs, Digits, Graph

# A threshold of this or more says "never". No true cost here is as high.
OUT_OF_REACH = 100


@struct
class Groups(Struct):
    count: int
    stems: Array[int]
    majors: Array[int]
    needs: Array[Byte]
    thresholds: Array[Bytes]
    squares: Array[Bytes]


@inline
def _keep(groups: Groups, first: int, need: Array[Byte]) -> None:
    for place in range(min(BYTE_PLACES, groups.count - first)):
        groups.needs[first + place], groups.thresholds[first + place] = need[place], groups.squares[BYTE_PLACES + place]


def survey_rows(groups: Groups, sketch: rows.Sketch, w: int, kink: int, summit: int, closed: int) -> int:
    line = rows.Line(w, kink, summit, closed != 0)
    for first in range(0, groups.count, BYTE_PLACES):
        for place in range(min(BYTE_PLACES, groups.count - first)):
            rows.set_group(sketch, place, groups.stems[first + place], groups.majors[first + place])
        rows.find_needs(sketch, line)
        row_charges.find_thresholds(sketch, line, groups.squares)
        _keep(groups, first, sketch.need)
    return 0


def survey_diagonal(
    groups: Groups, sketch: diagonal.Sketch, row: DiagonalRow, kink: int, sites: Array[diagonal_thresholds.Site]
) -> int:
    diagonal_thresholds.place_sites(sites, row, kink)
    for first in range(0, groups.count, BYTE_PLACES):
        for place in range(min(BYTE_PLACES, groups.count - first)):
            diagonal.set_group(sketch, place, groups.stems[first + place], groups.majors[first + place])
        diagonal.find_needs(sketch, row, kink)
        diagonal_thresholds.find_thresholds(sketch, row, kink, sites, groups.squares)
        _keep(groups, first, sketch.need)
    return 0


ENTRY_POINTS: list[Callable[..., int]] = [survey_rows, survey_diagonal]


class Survey(NamedTuple):
    """What the kernels say, by signature and v."""

    needs: NDArray[np.int16]
    thresholds: NDArray[np.int16]  # And by slot.


class Surveyor:
    def __init__(self) -> None:
        self.arena = Arena(MiB)
        self._library = Library(build_object(ENTRY_POINTS), ENTRY_POINTS)
        self._sketches = rows.new_sketch(self.arena), diagonal.new_sketch(self.arena)
        self._squares = self.arena.array(Bytes, 2 * BYTE_PLACES)
        self._sites = self.arena.array(diagonal_thresholds.Site, BYTE_PLACES)

    def _survey(self, packed: NDArray[np.int64], entry_point: int, *arguments: int) -> Survey:
        """`packed` has each signature's stems and pinches."""
        stems, majors = np.repeat(packed[:, 0], 4), (packed[:, 1:] << V_BITS | np.arange(4)).ravel()
        needs, room = np.zeros(len(stems), np.uint8), np.zeros((len(stems) + 1) * BYTE_PLACES, np.uint8)
        thresholds = room[-room.ctypes.data % BYTE_PLACES :][: len(stems) * BYTE_PLACES]  # Vectors must be aligned.
        groups = Groups(len(stems), *(each.ctypes.data for each in (stems, majors, needs, thresholds)), self._squares)
        self._library[ENTRY_POINTS[entry_point]](address(groups), address(self._sketches[entry_point]), *arguments)
        return Survey(needs.reshape(-1, 4).astype(np.int16), thresholds.reshape(-1, 4, BYTE_PLACES).astype(np.int16))

    def rows(self, packed: NDArray[np.int64], w: int, kink: int, summit: int, closed: bool) -> Survey:
        return self._survey(packed, 0, w, kink, summit, closed)

    def diagonal(self, packed: NDArray[np.int64], row: DiagonalRow, kink: int) -> Survey:
        return self._survey(packed, 1, address(row), kink, self._sites)


class Verdict:
    """Of the groups that can be finished."""

    def __init__(self) -> None:
        self.groups = self.exact_bounds = self.thresholds = self.exact_thresholds = 0
        self.faults: list[str] = []

    def _compare(
        self, what: str, signatures: list[Digits], said: NDArray, true: NDArray, counted: NDArray
    ) -> tuple[int, int]:
        for signature, v in np.argwhere(counted & (said > true))[:1]:
            digits = "".join(map(str, signatures[signature]))
            self.faults.append(f"{what} of {digits} with v = {v} is {said[signature, v]}, above {true[signature, v]}")
        counted = counted & (true < NO_WAY)
        return int(counted.sum()), int((counted & (said == true)).sum())

    def bounds(self, where: str, signatures: list[Digits], needs: NDArray, costs: Costs) -> None:
        count, exact = self._compare(f"{where}: the bound", signatures, needs, costs[..., 0], costs[..., 0] < NO_WAY)
        self.groups, self.exact_bounds = self.groups + count, self.exact_bounds + exact

    def slot(self, where: str, signatures: list[Digits], said: NDArray, true: NDArray, counted: NDArray) -> None:
        count, exact = self._compare(f"{where}: the bound plus the threshold", signatures, said, true, counted)
        self.thresholds, self.exact_thresholds = self.thresholds + count, self.exact_thresholds + exact


def _text(digits: Digits) -> str:
    return "".join(map(str, digits))


def _row_moves(closed: bool, i: int, digits: Digits) -> Iterator[tuple[Digits, int]]:
    for new, monomers, _ in plain_rows.successors(digits, i, closed):
        new = tuple(digit % 4 for digit in new)
        yield new if i + 2 < len(digits) else (0, *new[:-1]), monomers


def check_rows(surveyor: Surveyor, w: int, closed: bool = False) -> Verdict:
    cells = [Cell((i == 0) | 2 * (i == w - 1), i == w - 1, functools.partial(_row_moves, closed, i)) for i in range(w)]
    graph, verdict = Graph(cells, w + 1), Verdict()
    packed = [np.array([(row_digits.pack(_text(each))[0], 0) for each in some]) for some in graph.signatures]
    stemless = [np.array(some) == 0 for some in graph.signatures]
    for summit, kink, costs in graph.costs(w - 1):
        where, signatures = f"w = {w}, cell {kink}, {summit} rows from the summit", graph.signatures[kink]
        needs, thresholds = surveyor.rows(packed[kink], w, kink, summit, closed)
        verdict.bounds(where, signatures, needs, costs)
        for q in range(w + 1):
            ahead = w - kink + q if q < kink else max(q - 1 - kink, 0)
            threshold, covered = np.divmod(thresholds[..., q], 2)
            true = np.where(covered, *(costs[..., graph.condition(ahead, site)] for site in (EMPTY, OCCUPIED)))
            counted = stemless[kink][:, q : q + 1] & (costs[..., 0] < NO_WAY)
            verdict.slot(f"{where}, edge {q}", signatures, needs + np.minimum(threshold, OUT_OF_REACH), true, counted)
    return verdict


def check_rings(surveyor: Surveyor, w: int) -> Verdict:
    return check_rows(surveyor, w, closed=True)


def _diagonal_moves(i: int, digits: Digits) -> Iterator[tuple[Digits, int]]:
    """A lone stem takes its site's first edge."""
    for new, monomers, _ in plain_diagonal.successors(digits, i):
        bare = [digit % 4 for digit in new]
        if i > 0 and not bare[i - 1]:
            bare[i - 1 : i + 1] = bare[i], 0
        yield tuple(bare), monomers


def check_diagonal(surveyor: Surveyor, D: int) -> Verdict:
    def row_at(parity: int, summit: int) -> DiagonalRow:
        band = Band(3 * D + 1, D, (parity + D - summit) % 2)  # A lane that is not steep.
        set_row(row := DiagonalRow(), band, D - summit)
        return row

    places = [(parity, kink, i) for parity in (0, 1) for kink, i in enumerate(range(parity, D + 1, 2))]
    cells = [Cell((i == 0) | 2 * (i == D), i + 2 > D, functools.partial(_diagonal_moves, i)) for _, _, i in places]
    graph, verdict = Graph(cells, D + 2), Verdict()

    @functools.cache
    def packed(place: int, parity: int, kink: int) -> NDArray[np.int64]:
        row = row_at(parity, 0)
        return np.array([diagonal_digits.pack(row, kink, _text(each)) for each in graph.signatures[place]])[:, :2]

    for summit, place, costs in graph.costs(D):
        (parity, kink, _), signatures = places[place], graph.signatures[place]
        views = [(row_at(parity, summit), kink)]
        if kink == 0:  # The kernel also sees this cut-line as the end of the row before.
            rows_before = (row_at(1 - parity, each) for each in {summit + 1, summit and summit + 1})
            views += [(row, row.cells) for row in rows_before]
        for row, seen_kink in views:
            where, groups = f"D = {D}, row {row.j}, cell {seen_kink}", packed(place, row.first_column, seen_kink)
            needs, thresholds = surveyor.diagonal(groups, row, seen_kink)
            verdict.bounds(where, signatures, needs, costs)
            claimed = groups[:, 0] | groups[:, 0] >> 32 | groups[:, 1]
            for q in (q for q in range(row.cells + 1) if 0 <= column(row, seen_kink, q) <= D):
                ahead = q - 1 - seen_kink if q > seen_kink else row.cells - seen_kink + q - (1 - row.leftward)
                counted = (claimed[:, None] >> q & 1 == 0) & (costs[..., 0] < NO_WAY)
                said, true = (
                    needs + np.minimum(thresholds[..., q], OUT_OF_REACH),
                    costs[..., graph.condition(ahead, OCCUPIED)],
                )
                verdict.slot(f"{where}, slot {q}", signatures, said, true, counted)
    return verdict


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--rows", type=parse_lengths, default=[], metavar="WIDTHS")
    parser.add_argument("--rings", type=parse_lengths, default=[], metavar="WIDTHS", help="rings, by rows")
    parser.add_argument("--diagonal", type=parse_lengths, default=[], metavar="WIDTHS")
    options, surveyor = parser.parse_args(), Surveyor()
    for name, check, widths in (
        ("w", check_rows, options.rows),
        ("rings, w", check_rings, options.rings),
        ("D", check_diagonal, options.diagonal),
    ):
        for width in widths:
            verdict = check(surveyor, width)
            if verdict.faults:
                sys.exit("\n".join(verdict.faults[:20]))
            bounds = verdict.exact_bounds / verdict.groups
            thresholds = verdict.exact_thresholds / verdict.thresholds if verdict.thresholds else 1
            print(f"{name} = {width}: {verdict.groups} bounds are right, {bounds:.1%} of them exact", end="; ")
            print(f"{verdict.thresholds} thresholds are right, {thresholds:.1%} exact", flush=True)


if __name__ == "__main__":
    main()
