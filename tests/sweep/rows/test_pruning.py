"""The bound and the thresholds against the true costs, found by searching the reference's moves."""

import ctypes
import functools
import math

import pytest

from ooc_isaw.native.arena import Arena, address
from ooc_isaw.native.language import Array
from ooc_isaw.native.vectors import Bytes
from ooc_isaw.sweep.rows import digits
from ooc_isaw.sweep.rows.charges import find_thresholds
from ooc_isaw.sweep.rows.pruning import Line, Sketch, find_needs, new_sketch, set_group
from tests.native.compiled import compile_for_test
from tests.sweep.rows import reference


def survey(sketch: Sketch, lane: int, stems: int, v: int, w: int, kink: int, summit: int, out: Array[Bytes]) -> int:
    set_group(sketch, lane, stems, v)
    find_needs(sketch, Line(w, kink, summit))
    find_thresholds(sketch, Line(w, kink, summit), out)
    return sketch.need[lane]


@pytest.fixture(scope="module")
def bound():
    library, arena = compile_for_test(survey), Arena(1 << 20)
    sketch, out, calls = new_sketch(arena), arena.array(Bytes, 64), iter(range(10**9))

    def call(state):
        (signature, v, row, i), lane = state, next(calls) % 32  # The other lanes keep earlier groups.
        w, stems = len(signature) - 1, digits.pack("".join(map(str, signature)))[0]
        need = library[survey](address(sketch), lane, stems, v, w, i, w - 1 - row, out)
        return need, ctypes.string_at(out + 32 * (32 + lane), w + 1)

    yield call  # Not `return`, which would free the arena.


@functools.cache
def following(state):
    """(state or None, monomers) after one cell. All rows from the summit on are alike."""
    signature, v, row, i = state
    w = len(signature) - 1
    place = (row, i + 1) if i + 1 < w else (min(row + 1, w - 1), 0)
    steps = reference.step(signature, v, row, i)
    return [(new and (tuple(d % 4 for d in new), touched, *place), monomer) for new, touched, monomer, _ in steps]


@functools.cache
def true_costs(w):
    """The fewest monomers that finish the walk, for every state that can be reached."""
    costs, frontier = {}, [((0,) * (w + 1), 0, 0, 0)]
    while frontier:
        if (state := frontier.pop()) and state not in costs:
            costs[state] = math.inf
            frontier += [new for new, _ in following(state)]
    costs[None], changed = 0, True
    order = sorted(filter(None, costs), key=lambda state: (-state[2], -state[3]))
    while changed:
        changed = False
        for state in order:
            cost = min((costs[new] + monomer for new, monomer in following(state)), default=math.inf)
            changed |= cost < costs[state]
            costs[state] = cost
    return costs


@functools.cache
def cost_with(state, w, ahead, occupied):
    """The same, if the cell so many cells ahead must be occupied, or must be empty."""
    if state is None:
        return math.inf if occupied else 0
    if ahead == 0:
        options = [true_costs(w)[new] + monomer for new, monomer in following(state) if monomer == occupied]
    else:
        options = [cost_with(new, w, ahead - 1, occupied) + monomer for new, monomer in following(state)]
    return min(options, default=math.inf)


def live_states(w):
    return [(state, cost) for state, cost in true_costs(w).items() if state and any(state[0]) and cost < math.inf]


@pytest.mark.parametrize("w", range(2, 8))
def test_the_bound_is_never_above_the_true_cost_and_seldom_below(bound, w):
    gaps = [cost - bound(state)[0] for state, cost in live_states(w)]
    assert min(gaps) == 0
    assert gaps.count(0) > 0.6 * len(gaps)


@pytest.mark.parametrize("w", range(2, 7))
def test_a_charge_is_dropped_or_credited_only_where_no_future_differs(bound, w):
    dropped = credited = 0
    for state, _ in live_states(w):
        need, thresholds = bound(state)
        kink = state[3]
        for q, packed in enumerate(thresholds):
            if state[0][q] == 0:
                threshold, covered = divmod(packed, 2)
                ahead = w - kink + q if q < kink else max(q - 1 - kink, 0)
                assert need + min(threshold, 100) <= cost_with(state, w, ahead, not covered), (state, q)
                dropped += threshold > 0 and not covered
                credited += threshold > 0 and covered
    assert dropped and credited
