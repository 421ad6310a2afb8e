"""Random chains at given levels, by multicanonical Monte Carlo with the exact counts as its weights.

A *level* is K with the model's other variables. A chain weighs 1 / Ω of its level, so that rare levels are visited as
readily as common ones. All chains of a level weigh the same, and are therefore equally likely. The table only sets the
speed.
"""

import math
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from typing import Any

import numpy as np

from ooc_isaw.models.definition import Model, Step
from ooc_isaw.models.registry import DEFAULT
from ooc_isaw.results.table import RowKey
from ooc_isaw.shapes import moves
from ooc_isaw.shapes.moves import ROW, Rules, WalkerState
from ooc_isaw.threads import ThreadPool

_MOVES_AT_ONCE = 1 << 14  # A millisecond or two, after which the clock and Ctrl-C are heeded.
_TRIAL_TRIPS = 16  # Before the first chain is taken. They let the start be forgotten, and measure a trip.
_TRIPS_APART = 2  # From one chain that is taken to the next.
# The ends of a free chain lie r apart with a probability that rises as r^1.5, and this evens out ln r.
_TETHER_POWER = -2.5
_NEVER = 1 << 62


def chains_at(
    model: Model,
    N: int,
    counts: Mapping[RowKey, int],
    levels: Sequence[RowKey],
    random: np.random.Generator,
    until: float,
) -> Iterator[tuple[int, Any]]:
    """A chain for each of the `levels`, as its place in that list and its N rows of x and y.

    It ends early when `time.monotonic` passes `until`. The clock changes nothing else.
    """
    places: dict[RowKey, list[int]] = {}
    for place, level in reversed(list(enumerate(levels))):
        places.setdefault(level, []).append(place)
    while places and time.monotonic() < until:
        needed = {level: len(waiting) for level, waiting in places.items()}
        walker = _Walker(_rules(model, N, counts, needed), random, until)
        # By chance some levels come too often, and others too seldom. The next round aims at those that are left.
        by_cell = {_cell(model, N, level): level for level in needed}
        for _, (cell, sites) in zip(range(sum(needed.values())), walker.chains(), strict=False):
            if (level := by_cell[cell]) in places:
                yield places[level].pop(), sites
                if not places[level]:
                    del places[level]


def prepare() -> None:
    """Compile, so that a time limit need not allow for that.

    Another thread does it. LLVM calls back into Python, and a Ctrl-C that this thread got there would be dropped.
    """
    one_monomer: dict[RowKey, int] = {(0,): 1}
    walker = _Walker(_rules(DEFAULT, 1, one_monomer, one_monomer), np.random.default_rng(0), math.inf)
    with closing(ThreadPool(1)) as compiler:
        compiler.submit(lambda: walker.move(1)).result()


class _Walker:
    def __init__(self, rules: Rules, random: np.random.Generator, until: float) -> None:
        self._rules, self._random, self._until = rules, random, until
        self._choices: Any = ()
        self._chances: Any = ()
        rod, slot_at = np.arange(ROW), np.full(moves.SITES, -1, np.int16)
        slot_at[: rules.N] = rod[: rules.N]
        self._tally = np.zeros(moves.TALLY_SIZE, np.int64)
        self._tally[moves.OLD_MONOMERS] = rules.N
        self._state = WalkerState(rod, np.ones(ROW, np.int8), slot_at, rod.copy(), self._tally)

    def chains(self) -> Iterator[tuple[RowKey, Any]]:
        """Wanted chains, each with its cell, until the time is up.

        The hit to take is chosen by its number, beforehand. The first hit of each trip would not do: that favours the
        chains which are easy to reach.
        """
        tally = self._tally
        while tally[moves.TRIPS] < _TRIAL_TRIPS:
            if not self.move(_NEVER):
                return
        while True:
            # The hits in the trip of a typical hit. That is more than in a typical trip, and long trips repeat a shape.
            hits = int(tally[moves.HITS])
            typical = (int(tally[moves.HITS_SQUARED]) + int(tally[moves.HITS_IN_TRIP]) ** 2) // hits
            last_hit = hits + _TRIPS_APART * (typical + 1)
            while tally[moves.HITS] < last_hit:
                if not self.move(last_hit):
                    return
            yield self._chain()

    def move(self, last_hit: int) -> bool:
        """Move a while, but not past that hit. It says whether there was time."""
        if not len(self._choices):
            if time.monotonic() >= self._until:
                return False
            self._choices = self._random.integers(1 << 32, size=_MOVES_AT_ONCE)
            self._chances = self._random.random(_MOVES_AT_ONCE)
        made = moves.compiled_wander()(self._rules, self._choices, self._chances, last_hit, *self._state)
        self._choices, self._chances = self._choices[made:], self._chances[made:]
        return True

    def _chain(self) -> tuple[RowKey, Any]:
        N, (first, K, v) = self._rules.N, self._tally[[moves.FIRST, moves.CONTACTS, moves.VARIABLES]].tolist()
        sites = np.roll(self._state.sites, -first)[:N]
        y, x = np.divmod(sites - sites[0] + ROW // 2, ROW)
        return (K, v), np.column_stack([x - ROW // 2, y])


def _extents(model: Model, N: int) -> list[int]:
    """How many values each variable can take at most. Those of a signed one begin at −N."""
    return [N + 1 + N * variable.signed for variable in model.variables]


def _cell(model: Model, N: int, level: RowKey) -> RowKey:
    """The indices K and v of a level in the `Rules`. The bond that closes a ring is a contact of the open chain."""
    v = 0
    for value, extent, variable in zip(level[1:], _extents(model, N), model.variables, strict=True):
        v = v * extent + value + N * variable.signed
    return level[0] + model.is_closed, v


def _rules(model: Model, N: int, counts: Mapping[RowKey, int], needed: Mapping[RowKey, int]) -> Rules:
    """The further a level lies from those that are needed, the less time is spent there."""

    def grid(numbers: Mapping[RowKey, int]) -> Any:
        cells = np.zeros((N + 1, math.prod(extents)))
        for level, number in numbers.items():
            cells[_cell(model, N, level)] = number
        return cells.reshape(N + 1, *extents)

    extents = _extents(model, N)
    states, share = grid(counts), grid(needed)
    distance, _ = _nearest(share)
    as_far = np.bincount(distance[states > 0], minlength=distance.max() + 1).clip(1)[distance]
    is_wanted = share > 0
    share = np.where(is_wanted, share / share.sum(), 1 / (as_far * (1 + distance)))
    # An open chain can take levels that a ring, or a chain on a wall, cannot. Those borrow the nearest count.
    weight = share / _nearest(states)[1]
    tether = np.arange(N).clip(1) ** (_TETHER_POWER if model.is_closed else 0.0)
    gain = np.zeros((2 * N + 1 if extents else 0, 3, 2, 2), np.int64)
    for variable, extent in zip(model.variables, extents, strict=True):
        gain = gain * extent + variable.gain(Step(*np.ix_(range(-N, N + 1), (-1, 0, 1), (0, 1), (0, 1))))
    _, origin = _cell(model, N, (0,) * len(model.keys))
    weight, is_wanted = weight.reshape(N + 1, -1), is_wanted.reshape(N + 1, -1)
    return Rules(N, origin, weight, is_wanted, tether, gain, model.is_closed, model.has_wall)


def _nearest(cells: Any) -> tuple[Any, Any]:
    """For each cell, the number of steps to the nearest that is above zero, and the value there."""
    distance = np.zeros(cells.shape, np.int64)
    while (is_empty := cells == 0).any():
        distance += is_empty
        around = np.zeros(cells.shape)
        for axis in range(cells.ndim):
            beside, own = np.moveaxis(around, axis, 0), np.moveaxis(cells, axis, 0)
            np.maximum(beside[1:], own[:-1], out=beside[1:])
            np.maximum(beside[:-1], own[1:], out=beside[:-1])
        cells = np.where(is_empty, around, cells)
    return distance, cells
