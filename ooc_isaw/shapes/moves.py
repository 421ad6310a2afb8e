"""The inner loop of the sampler: a Metropolis walk through all open chains of one length.

    slither   A monomer is taken from one end, and put beside the other.
    backbite  An end bonds to a monomer that it touches, and the loop that this makes is cut. No site changes.
    pivot     One arm is turned or mirrored about a monomer. This alone can reach every chain.

Each move is proposed as often as the one that undoes it. So a chain is visited in proportion to its weight, which
depends only on its level and on the distance between its ends.
"""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

# A site is x + ROW × y, and so is a step. No chain spans half of a ROW, so the lattice can wrap round.
ROW = 256
SITES = ROW * ROW
_STEPS = (1, ROW, -1, -ROW)
_PIVOT_EVERY = 16  # moves, on average. A pivot is slow, and a compact chain refuses nearly all.

# The tally. A *trip* ends at the first wanted chain in which slithering has replaced every monomer, and a *hit* is a
# move after which the chain is a wanted one.
FIRST, CONTACTS, VARIABLES, OLD_MONOMERS, HITS, TRIPS, HITS_IN_TRIP, HITS_SQUARED, TALLY_SIZE = range(9)


class Rules(NamedTuple):
    """K is that of the open chain here. The other variables are packed into one index v, and y is raised by N."""

    N: int
    origin: int  # The v at which every variable is 0.
    weight: Any  # By K and v.
    is_wanted: Any  # By the same.
    tether: Any  # A factor of the weight, by the number of steps between the ends.
    gain: Any  # What a step adds to v, by y, dx + 1, whether it turns and whether it is the last. Empty without v.
    is_closed: bool
    has_wall: bool


class WalkerState(NamedTuple):
    sites: Any  # ROW slots in a circle, of which the chain takes N from the slot FIRST on.
    is_old: Any  # By slot: whether that monomer was there when this trip began.
    slot_at: Any  # By site, or −1 where there is no monomer.
    before: Any  # The sites of an arm, while its pivot is on trial.
    tally: Any


def wander(
    rules: Rules,
    choices: Any,
    chances: Any,
    last_hit: int,
    sites: Any,
    is_old: Any,
    slot_at: Any,
    before: Any,
    tally: Any,
) -> int:
    """Make a move for each of the random `choices` (of 32 bits) and `chances` (from 0 to 1), or stop at that hit.

    It gives the number of moves made. The last arguments are a `WalkerState`, spread out: when numba inlines the inner
    functions, it drops the final stores to an array that came in a tuple.
    """
    N, origin, weight, is_wanted, tether, gain, is_closed, has_wall = rules

    def row_of(offset: int) -> int:
        return (offset + ROW // 2) // ROW

    def neighbours(site: int) -> int:
        found = 0
        for step in _STEPS:
            found += slot_at[(site + step) % SITES] >= 0
        return found

    def reverse(end: int, inwards: int, length: int) -> None:
        for i in range(length // 2):
            a, b = (end + inwards * i) % ROW, (end + inwards * (length - 1 - i)) % ROW
            sites[a], sites[b], is_old[a], is_old[b] = sites[b], sites[a], is_old[b], is_old[a]
            slot_at[sites[a] % SITES], slot_at[sites[b] % SITES] = a, b

    def judge(first: int, K: int) -> tuple[float, int, bool]:
        """The weight, v, and whether the chain is wanted. A wall lies under the lowest row."""
        start, v, lowest = sites[first], origin, 0
        if has_wall:
            for i in range(N):
                lowest = min(lowest, row_of(sites[(first + i) % ROW] - start))
        site, step = start, 0
        for i in range(N if len(gain) else 0):
            last_step, step = step, sites[(first + i) % ROW] - site
            site += step
            dx = step - ROW * row_of(step)
            v += gain[N + row_of(site - start) - lowest, dx + 1, int(i > 1 and step != last_step), int(i == N - 1)]
        span = sites[(first + N - 1) % ROW] - start
        apart = abs(row_of(span)) + abs(span - ROW * row_of(span))
        return weight[K, v] * tether[apart], v, is_wanted[K, v] and lowest == 0 and (apart == 1 or not is_closed)

    first, K, old, hits, moves = tally[FIRST], tally[CONTACTS], tally[OLD_MONOMERS], tally[HITS], 0
    current, v, is_hit = judge(first, K)
    while moves < len(choices) and hits < last_hit:
        choice, least = choices[moves], chances[moves] * current
        moves += 1
        end, inwards = (first, 1) if choice & 1 else ((first + N - 1) % ROW, -1)
        target = sites[end] + _STEPS[choice >> 1 & 3]
        far_end = (end + inwards * (N - 1)) % ROW
        is_pivot, bitten = (choice >> 4) % _PIVOT_EVERY == 0, slot_at[target % SITES]
        new_first, new_K, length, placed = first, K, 0, 0

        if is_pivot:
            length = (choice >> 8) % N
            centre = sites[(end + inwards * length) % ROW]
            for i in range(length):
                before[i] = sites[(end + inwards * i) % ROW]
                slot_at[before[i] % SITES] = -1
                new_K -= neighbours(before[i])
            for i in range(length - 1, -1, -1):
                dy = row_of(before[i] - centre)
                dx = before[i] - centre - ROW * dy
                dx, dy = (dy, dx) if choice & 2 else (dx, dy)
                site = centre + (dx if choice & 4 else -dx) + ROW * (dy if choice & 8 else -dy)
                if slot_at[site % SITES] >= 0:
                    break
                slot = (end + inwards * i) % ROW
                sites[slot], slot_at[site % SITES] = site, slot
                new_K += neighbours(site)
                placed += 1
        elif bitten >= 0:
            reverse(end, inwards, (bitten - end) * inwards % ROW)
        else:
            slot_at[sites[far_end] % SITES] = -1
            new_K += neighbours(target) - neighbours(sites[far_end])
            sites[(end - inwards) % ROW] = target
            new_first = (first - inwards) % ROW

        proposed, new_v, is_new_hit = judge(new_first, new_K) if placed == length else (0.0, v, False)
        if proposed > least:
            if new_first != first:
                old -= is_old[far_end]
                slot_at[target % SITES], is_old[(end - inwards) % ROW] = (end - inwards) % ROW, 0
            first, K, current, v, is_hit = new_first, new_K, proposed, new_v, is_new_hit
        elif is_pivot:
            for i in range(length - placed, length):
                slot_at[sites[(end + inwards * i) % ROW] % SITES] = -1
            for i in range(length):
                slot = (end + inwards * i) % ROW
                sites[slot], slot_at[before[i] % SITES] = before[i], slot
        elif bitten >= 0:
            reverse(end, inwards, (bitten - end) * inwards % ROW)
        else:
            slot_at[sites[far_end] % SITES] = far_end

        if is_hit:
            if old == 0:
                tally[TRIPS] += 1
                tally[HITS_SQUARED] += tally[HITS_IN_TRIP] ** 2
                tally[HITS_IN_TRIP], old = 0, N
                is_old.fill(1)
            hits += 1
            tally[HITS_IN_TRIP] += 1
    tally[FIRST], tally[CONTACTS], tally[VARIABLES], tally[OLD_MONOMERS], tally[HITS] = first, K, v, old, hits
    return moves


@cache
def compiled_wander() -> Callable[..., int]:
    """Compiled in memory, once in a process, so that nothing need be writable."""
    import numba

    return numba.njit(nogil=True, error_model="numpy")(wander)
