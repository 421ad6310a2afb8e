"""The fewest monomers that finish a walk, for every group of a lane, by a backward pass over the plain rules.

It knows no bound and no threshold, so `check_pruning` can compare those with it.
"""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Digits = tuple[int, ...]
Costs = NDArray[np.uint8]  # By signature, v and condition.

NO_WAY = 200
EMPTY, OCCUPIED = 0, 1


class Cell(NamedTuple):
    """One of the cells that repeat from row to row."""

    borders: int
    ends_row: bool
    moves: Callable[[Digits], Iterable[tuple[Digits, int]]]  # To a signature without charges, with the monomers added.


class Layer(NamedTuple):
    """At most one move of each signature, so that numpy can take them at once."""

    monomers: int
    sources: NDArray[np.intp]
    targets: NDArray[np.intp]  # -1 finishes the walk.


class Graph:
    """Every signature with a stem that can stand before each cell, and its moves."""

    def __init__(self, cells: list[Cell], edges: int) -> None:
        self.cells, self.ahead = cells, max(len(cells) // sum(cell.ends_row for cell in cells) + 2, 2)
        numbers: list[dict[Digits, int]] = [{} for _ in cells]
        listed: list[dict[tuple[int, int], list[tuple[int, int]]]] = [{} for _ in cells]
        frontier = [(place, (0,) * edges) for place in range(len(cells))]
        while frontier:
            place, digits = frontier.pop()
            after = (place + 1) % len(cells)
            for rank, (new, monomers) in enumerate(cells[place].moves(digits)):
                if any(new) and new not in numbers[after]:
                    numbers[after][new] = len(numbers[after])
                    frontier.append((after, new))
                if any(digits):
                    move = numbers[place][digits], numbers[after].get(new, -1)
                    listed[place].setdefault((monomers, rank), []).append(move)
        self.signatures = [list(each) for each in numbers]
        self._layers = [[Layer(key[0], *np.array(moves).T) for key, moves in each.items()] for each in listed]

    def condition(self, ahead: int, occupied: int) -> int:
        """Where `Costs` has the futures in which the cell so many ahead is occupied, or empty. 0 has them all."""
        return 1 + 2 * ahead + occupied

    def _nothing(self, place: int) -> Costs:
        return np.full((len(self.signatures[place]), 4, 1 + 2 * self.ahead), NO_WAY, np.uint8)

    def _before(self, place: int, after: Costs, may_end: bool) -> Costs:
        finished = np.full((1, *after.shape[1:]), NO_WAY, np.uint8)
        finished[0, 3, 0] = finished[0, 3, self.condition(0, EMPTY) :: 2] = 0 if may_end else NO_WAY
        after, costs = np.concatenate([after, finished]), self._nothing(place)
        for monomers, sources, targets in self._layers[place]:
            reached = after[targets][:, np.arange(4) | monomers * self.cells[place].borders] + np.uint8(monomers)
            best = costs[sources]
            for condition in (0, self.condition(0, monomers)):
                np.minimum(best[..., condition], reached[..., 0], out=best[..., condition])
            np.minimum(best[..., 3:], reached[..., 1:-2], out=best[..., 3:])
            costs[sources] = best
        return costs

    def costs(self, highest_summit: int) -> Iterator[tuple[int, int, Costs]]:
        """(the rows to the summit, the cell, the costs before it)."""
        count = len(self.cells)
        costs, before = [self._nothing(place) for place in range(count)], None
        while before is None or not np.array_equal(before, costs[0]):  # All rows from the summit on are alike.
            before = costs[0]
            for place in reversed(range(count)):
                costs[place] = self._before(place, costs[(place + 1) % count], may_end=True)
        for summit in range(highest_summit + 1):
            yield from ((summit, place, each) for place, each in enumerate(costs))
            higher = list(costs)
            for place in reversed(range(count)):
                after = (higher if self.cells[place].ends_row else costs)[(place + 1) % count]
                costs[place] = self._before(place, after, may_end=False)
