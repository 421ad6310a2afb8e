"""The maxima of the specific heat. They are found in floats, and then made exact in decimals."""

from decimal import Decimal, localcontext
from math import log
from typing import Any

import numpy as np

from ooc_isaw.analysis.calls import analysis
from ooc_isaw.analysis.fields import Field, fields_for
from ooc_isaw.analysis.ranges import TEMPERATURE, Values
from ooc_isaw.analysis.report import row
from ooc_isaw.analysis.roots import sign_changes
from ooc_isaw.analysis.thermo import Peak, in_floats
from ooc_isaw.analysis.weights import CONTEXT, Ensemble, States, allowed, contact_sums, levels, states_of
from ooc_isaw.models.density import DensityOfStates, one_length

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
    N: int | None = None,
    **fields: Values,
) -> list[Any]:
    """Every local maximum of the specific heat, coldest first, for each field in turn.

    Each is a `Peak`, which has the field too if the model has one.
    """
    N, chosen = one_length(table, N), fields_for(table, **fields)
    return [peak for field in chosen for peak in peaks_at(table, N, field)]


def peaks_at(table: DensityOfStates, N: int, field: Field) -> list[Any]:
    states, strength = allowed(states_of(table, N), field)
    with localcontext(CONTEXT):
        counts: dict[float, int] = {}
        for excitation, count in levels(states, strength).items():
            energy = float(round(excitation, _SAME_LEVEL))
            counts[energy] = counts.get(energy, 0) + count
        exact = [_polished(states, strength, Decimal(beta)) for beta in reversed(_maxima(counts))]
        return [
            in_floats(row(Peak, N=N, T=1 / beta, **field.column, specific_heat=_heat(states, strength, beta) / N))
            for beta in exact
        ]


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


def _heat(states: States, strength: Decimal, beta: Decimal) -> Decimal:
    return beta**2 * Ensemble(contact_sums(states, beta), beta, strength).excitation().variance


def _polished(states: States, strength: Decimal, beta: Decimal) -> Decimal:
    """Newton's method, by parabolas through three close values. Each step doubles the digits, up to about 24."""
    for _ in range(_NEWTON_STEPS):
        step = beta * _DIFFERENCE
        below, at, above = (_heat(states, strength, beta + side * step) for side in (-1, 0, 1))
        beta -= step * (above - below) / (2 * (above - 2 * at + below))
    return beta
