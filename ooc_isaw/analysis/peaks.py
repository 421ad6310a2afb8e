"""The maxima of the specific heat. They are found in floats, and then made exact in decimals."""

from collections import Counter
from collections.abc import Callable
from decimal import Decimal
from math import log
from operator import mul
from typing import Any

import numpy as np

from ooc_isaw.analysis.calls import analysis
from ooc_isaw.analysis.fields import ChainLengths, Point, Setting, all_settings, chain_columns
from ooc_isaw.analysis.further import FurtherColumns, lengths_for
from ooc_isaw.analysis.ranges import MOST_VALUES, TEMPERATURE, Numbers, check_rows
from ooc_isaw.analysis.report import in_floats, row
from ooc_isaw.analysis.roots import sign_changes
from ooc_isaw.analysis.thermo import Peak
from ooc_isaw.analysis.weights import Chain, Ensemble, States, allowed, level_counts, states_of
from ooc_isaw.arguments import flag
from ooc_isaw.errors import InputError
from ooc_isaw.models.density import DensityOfStates

# In ln T, since a field makes gaps of any size. Where two levels with counts in the ratio R trade places, the peak is
# about 4 / ln R wide, which is over ten steps for any table.
_SCAN_STEP = 0.004
_BISECTIONS = 55  # to the last bit of a float
_FROZEN = 8  # See `_scan`.
_SAME_LEVEL = 20  # Energies that agree to so many decimals are one level at any valid T.
_NEWTON_STEPS, _DIFFERENCE = 2, Decimal("1e-12")


@analysis(held=True)
def specific_heat_peaks(
    table: DensityOfStates,
    N: ChainLengths = None,
    *,
    y: Numbers = None,
    sizes: bool = False,
    exponents: bool = False,
    **fields: Numbers,
) -> list[Any]:
    """Every local maximum of the specific heat, coldest first, for each length and each field in turn.

    Each is a `Peak`, which has the model's fields too. `sizes` and `exponents` add those at the peak.
    """
    asked = flag(sizes, "sizes"), flag(exponents, "exponents")
    lengths, chosen = lengths_for(table, N, *asked), all_settings(table, y=y, **fields)
    if chosen[0].has_weight:
        raise InputError("the peaks are sought by changing T in a fixed field, and y changes with T. Give the field.")
    check_rows(len(lengths), len(chosen), most=MOST_VALUES)
    chains = {each: states_of(table, each) for each in lengths}
    cases = [(each, allowed(chains[each], setting), setting) for each in lengths for setting in chosen]
    further, found = FurtherColumns(table, *asked), []
    for length, states, setting in cases:
        for T, heat in _peaks(states, setting):
            cells: dict[str, Any] = {"T": T, **setting.columns, "specific_heat": heat / length}
            cells |= further(length, Point(T, None, setting))
            found.append(in_floats(row(Peak, **chain_columns(table, length), **cells)))
    return found


def _peaks(states: States, setting: Setting) -> list[tuple[Decimal, Decimal]]:
    """The temperature of each, and the whole chain's heat capacity there."""
    chain, contact, gains = Chain(states), setting.contact_gain, [field.gain for field in setting.fields]

    def heat(beta: Decimal) -> Decimal:
        return beta**2 * Ensemble(chain.sums(beta, contact), beta, contact, gains).excitation().variance.item()

    exact = [_polished(heat, Decimal(beta)) for beta in reversed(_maxima(_levels(states, contact, gains)))]
    return [(1 / beta, heat(beta)) for beta in exact]


def _levels(states: States, contact: Decimal, by_field: list[Decimal]) -> dict[float, int]:
    """Counts by the energy above the ground state."""
    gains = [(sum(map(mul, (contact, *by_field), level)), count) for level, count in level_counts(states).items()]
    ground, counts = max(gains)[0], Counter[float]()
    for each, count in gains:
        counts[float(round(ground - each, _SAME_LEVEL))] += count
    return counts


def _maxima(counts: dict[float, int]) -> list[float]:
    """The values of β = 1/T at which these levels have their peaks, ascending."""
    if len(counts) == 1:
        return []
    energies, degeneracies = np.array(list(counts)), np.array(list(counts.values()), dtype=float)

    def central_moments(beta: float) -> tuple[float, float, float]:
        weights = degeneracies * np.exp(-beta * energies)
        weights /= weights.sum()
        offsets = energies - weights @ energies
        squares = weights * offsets * offsets
        return squares.sum(), squares @ offsets, squares @ (offsets * offsets)

    def slope(beta: float) -> float:
        """dC/dβ, divided by β."""
        second, third, _ = central_moments(beta)
        return 2 * second - beta * third

    def bend(beta: float) -> float:
        """The derivative of `slope`."""
        second, third, fourth = central_moments(beta)
        return beta * (fourth - 3 * second**2) - 3 * third

    # The slope is monotonic between its turning points, so even a peak that barely rises from a shoulder, far
    # narrower than the grid, is bracketed.
    grid = _scan(counts)
    turns = [grid[0], *(beta for beta, _ in sign_changes(bend, grid, _BISECTIONS)), grid[-1]]
    return [beta for beta, falling in sign_changes(slope, turns, 2 * _BISECTIONS) if falling]


def _scan(counts: dict[float, int]) -> list[float]:
    """Values of β. Before the first C only rises, and after the last it only falls, or T is no longer valid.

    There, a level that lies j gaps up has under exp(−j × _FROZEN) of the ground state's weight.
    """
    excited = sorted(counts)[1:]
    growth = max(0, *((log(counts[energy]) - log(counts[0])) / energy for energy in excited))
    last = min(_FROZEN / excited[0] + growth, 1 / float(TEMPERATURE.least))
    first = min(1 / excited[-1], last)
    return list(np.geomspace(first, last, int(log(last / first) / _SCAN_STEP) + 2))


def _polished(heat: Callable[[Decimal], Decimal], beta: Decimal) -> Decimal:
    """Newton's method, by parabolas through three close values. Each step doubles the digits, up to about 24."""
    for _ in range(_NEWTON_STEPS):
        step = beta * _DIFFERENCE
        below, at, above = (heat(beta + side * step) for side in (-1, 0, 1))
        beta -= step * (above - below) / (2 * (above - 2 * at + below))
    return beta
