"""A sequence of crossings taken to infinite N, by a fixed family of fits.

A crossing lies off the theta point by N^−(φ + Δ), where φ = 3/7 is the crossover exponent and N^−Δ the leading
correction to scaling. Δ is not known, so the family has two: 4/7, a coil's surface over its volume, and 1, the
analytic term. No fit is chosen, weighted or dropped for its result: a sequence gets all of them, or none.
"""

from collections.abc import Mapping
from itertools import product
from statistics import median
from typing import NamedTuple

POWERS = (1.0, 10 / 7)  # of the first term in 1/N; each further term has one more
ORDERS = (1, 2, 3)  # terms besides the limit
WINDOWS = (4, 6, 8)  # the longest chains of one parity; 4 just determines the highest order
SHORTEST = 10  # Shorter chains can hardly fold, and follow no law in 1/N.
FITS = len(POWERS) * len(ORDERS) * len(WINDOWS)


class Extrapolation(NamedTuple):
    """The median and the range of the fits to one sequence. The range is a spread, and not an error bar."""

    method: str
    parity: str
    N: int  # the longest chain fitted
    u: float
    lowest: float
    highest: float

    @property
    def is_physical(self) -> bool:
        """Whether every fit ends at a positive temperature. If one does not, the sequence is too irregular for all."""
        return self.lowest > 1


def extrapolate(method: str, sequence: Mapping[int, float]) -> Extrapolation | None:
    """`sequence` is u by N, for one parity. None if it is too short for all the fits: fewer would spread less."""
    longest = max(sequence)
    lengths = range(longest, longest - 2 * max(WINDOWS), -2)
    if lengths[-1] < SHORTEST or any(N not in sequence for N in lengths):
        return None
    limits = [
        _limit({N: sequence[N] for N in lengths[:window]}, power, order)
        for power, order, window in product(POWERS, ORDERS, WINDOWS)
    ]
    return Extrapolation(method, "odd" if longest % 2 else "even", longest, median(limits), min(limits), max(limits))


def _limit(points: Mapping[int, float], power: float, order: int) -> float:
    """The constant of the least-squares fit."""
    import numpy as np

    x = max(points) / np.array(list(points), float)  # near 1, so that the columns are of one size
    terms = np.stack([np.ones_like(x), *(x ** (power + further) for further in range(order))], axis=1)
    return float(np.linalg.lstsq(terms, np.array(list(points.values())), rcond=None)[0][0])
