"""The cylinders' crossings taken to infinite width, by a fixed family of fits in the circumference l:

    u(L) = u + a l^(−5/3) + b l^(−11/4) + c l^(−p) + d (−1)^L l^(−q).

The first two powers follow from the exponent 35/12 and from the lattice. The other two terms are seen in the crossings,
but their form is not known, so the family tries several. It was fixed when the widths up to 14 were known, and no fit
is weighted or dropped for its result.
"""

from collections.abc import Mapping
from itertools import product
from math import hypot
from typing import Any

import numpy as np

SLOW_POWERS = (5 / 3, 11 / 4)
QUICK_POWERS = (4, 6, 8)  # p
ALTERNATING_POWERS = (8, 12, 16)  # q
WINDOWS = (5, 6)  # of the widest cylinders. Five just determine a fit.
NARROWEST_FITTED = 7  # Below it the alternation is as large as the trend.
FITS = len(QUICK_POWERS) * len(ALTERNATING_POWERS) * len(WINDOWS)


def circumference(width: float) -> float:
    """Once around the helix is `width` sites along, and one down."""
    return hypot(width, 1)


def fitted(values: Mapping[int, Any], quick: float, alternating: float, at: int | None = None) -> Any:
    """What the least-squares fit to these values, by width, gives `at` another width, or else at an infinite one."""

    def terms(width: int) -> list[float]:
        ratio = circumference(max(values)) / circumference(width)  # near 1, so that the terms are of one size
        return [1, *(ratio**power for power in (*SLOW_POWERS, quick)), (-1) ** width * ratio**alternating]

    factors = np.linalg.lstsq(np.array([*map(terms, values)]), np.array([*values.values()]), rcond=None)[0]
    return factors[0] if at is None else terms(at) @ factors


def limits(values: Mapping[int, float]) -> list[float]:
    """The limit of every fit. There is none if the widths are too few for all, since fewer fits would spread less."""
    widths = range(max(values), max(values) - max(WINDOWS), -1)
    if widths[-1] < NARROWEST_FITTED:
        return []
    return [
        float(fitted({width: values[width] for width in widths[:window]}, quick, alternating))
        for quick, alternating, window in product(QUICK_POWERS, ALTERNATING_POWERS, WINDOWS)
    ]
