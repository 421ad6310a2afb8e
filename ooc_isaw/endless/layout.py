"""Where each state lies in the vector. No state is listed: its place follows from its digits.

The slots are split into a few *groups*. A *block* holds the states with one head and one sum of arrows in each group.
It is a dense array, with an axis for each group.
"""

from collections.abc import Iterator
from functools import cache, reduce
from itertools import product
from math import ceil, comb, prod
from typing import Any, NamedTuple

import numpy as np

from ooc_isaw.endless.site import ARC, ARROWS, DOWN, EMPTY, HEADS, PAIRS, SLOTS

_LARGEST_GROUP = 5  # In slots. Each group costs a pass through memory, but a tile grows fourfold with each slot.
LANES = 16  # A tile's columns. More share the cost of finding a row, but make the tile outgrow the cache.

# A *job* of the kernel is a run of tiles with the same rows. Its fields are: the sum of arrows in those rows, the
# distance between two of them in the vector, its range of columns, and for each head a block and its number of rows.
TOTAL, INNER, FIRST_COLUMN, END_COLUMN, BASES = range(5)
HEIGHTS = BASES + HEADS


def _words(slots: int, arrows: int) -> int:
    """How many states of so many slots have this sum of arrows. A slot is like two steps of half an arrow."""
    return comb(2 * slots, slots + arrows) if abs(arrows) <= slots else 0


@cache
def count_states(width: int, legs: int) -> int:
    return sum(_words(width - 1, legs - arrow) for arrow in ARROWS.tolist())


LARGEST_TILE = LANES * count_states(_LARGEST_GROUP + 1, 0)


class Group(NamedTuple):
    """The states of the head and of some slots. Those with one sum of arrows are a tile's rows, the head slowest."""

    rows: Any  # For each site, each state of the slots that it leaves alone, and each pair of the head and its slot.
    idle_arrows: Any  # The sum of arrows in each of those states, which are in order of it.
    has_no_down: dict[int, Any]  # For each sum of the slots alone, and each of their states.


@cache
def group_of(slots: int) -> Group:
    head, *digits = np.indices((HEADS, *[SLOTS] * slots))
    sums = ARROWS[head] + ARROWS[digits].sum(axis=0)
    row = np.zeros_like(sums)
    for total in np.unique(sums):
        row[sums == total] = np.arange(np.sum(sums == total))
    idle_arrows = sums[EMPTY, EMPTY].ravel()
    order = np.argsort(idle_arrows, kind="stable")
    rows = [np.moveaxis(row, (0, 1 + site), (-2, -1)).reshape(-1, PAIRS)[order] for site in range(slots)]
    has_no_down = np.asarray(np.not_equal(digits, DOWN).all(axis=0))[EMPTY]
    return Group(
        np.array(rows, np.uint16),
        idle_arrows[order],
        {total: has_no_down[sums[EMPTY] == total] for total in range(slots + 1)},
    )


class Layout:
    def __init__(self, width: int, legs: int) -> None:
        self.legs, self.size = legs, 0
        count = ceil((width - 1) / _LARGEST_GROUP)
        self.groups = [(width - 1 + index) // count for index in range(count)]
        self._bases: dict[tuple[int, tuple[int, ...]], int] = {}
        for sums in _all_sums(self.groups):
            for head in range(HEADS):
                if sum(sums) + ARROWS[head] == legs:
                    self._bases[head, sums] = self.size
                    self.size += prod(map(_words, self.groups, sums))

    def write_bare_legs(self, vector: Any) -> None:
        """Make the vector the sum of all states that have the legs and no other stem."""
        for (head, sums), base in self._bases.items():
            vector[base : base + prod(map(_words, self.groups, sums))] = 0  # Ctrl-C can come between the blocks.
            if head not in (DOWN, ARC) and min(sums) >= 0:
                axes = [group_of(slots).has_no_down[total] for slots, total in zip(self.groups, sums, strict=True)]
                vector[base + np.flatnonzero(reduce(np.logical_and.outer, axes))] = 1

    def batches(self, index: int, states: int) -> list[Any]:
        """The jobs that add the sites of one group, in arrays that each cover about so many states."""
        jobs = np.array([*self._jobs(index, states)], np.int64)
        sizes = (jobs[:, END_COLUMN] - jobs[:, FIRST_COLUMN]) * jobs[:, HEIGHTS:].sum(axis=1)
        return np.split(jobs, np.flatnonzero(np.diff((sizes.cumsum() - sizes) // states)) + 1)

    def _jobs(self, index: int, states: int) -> Iterator[list[int]]:
        slots, others = self.groups[index], self.groups[:index] + self.groups[index + 1 :]
        for sums in _all_sums(others):
            total, sizes = self.legs - sum(sums), [*map(_words, others, sums)]
            own = [total - arrow for arrow in ARROWS.tolist()]
            heights = [_words(slots, each) for each in own]
            if any(heights):
                bases = [
                    self._bases.get((head, (*sums[:index], each, *sums[index:])), 0) for head, each in enumerate(own)
                ]
                columns, run = prod(sizes), LANES * max(1, states // (LANES * sum(heights)))
                for first in range(0, columns, run):
                    yield [total, prod(sizes[index:]), first, min(first + run, columns), *bases, *heights]


def _all_sums(groups: list[int]) -> Iterator[tuple[int, ...]]:
    return product(*(range(-slots, slots + 1) for slots in groups))
