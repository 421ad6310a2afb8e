"""ln μ and its two derivatives in β, taken from the widest cylinders to an infinite width, with errors.

Far from the theta point a cylinder is off by l^−4, where l is its circumference. At the theta point it is off by a
*slow* power, l^−2 in ln μ, and in between by neither. So the power is measured. Even and odd widths differ, and each
fit takes the three widest of one parity.
"""

from collections.abc import Mapping, Sequence
from math import exp
from typing import Any

import numpy as np

from ooc_isaw.endless.fits import circumference

WIDTHS = 6  # that are used, three of each parity
CROSSOVER = 3 / 4  # At the theta point a cylinder resolves a change in β of about l to minus this power.
_SLOW_POWERS = (2, 2 - CROSSOVER, 2 - 2 * CROSSOVER)  # of ln μ and of each derivative
_FAST_POWERS = (4, 6)
# With a measured power from the first of these to the second, the value passes from its fit to that of the fast powers.
_BLEND = (2.5, 3.5)
_GRID = 200  # Powers among which the measured one is interpolated.


def distance(beta: float, theta_beta: float, width: int) -> float:
    """From the theta point, in units of what this width resolves."""
    return abs(beta - theta_beta) * circumference(width) ** CROSSOVER


def extrapolate(by_width: Mapping[int, Any], is_collapsed: bool, from_theta: float) -> tuple[Any, Any]:
    """The three limits, and their errors. An error reaches the furthest of all the fits, of both parities.

    `from_theta` is the `distance`.
    """
    widest, values, errors = max(by_width), [], []
    for index, slow in enumerate(_SLOW_POWERS):
        best, plain, cautious = [], [], []
        for last in (widest, widest - 1):
            widths = (last - 4, last - 2, last)
            lengths = np.array([*map(circumference, widths)]) / last
            sequence = np.array([by_width[width][index] for width in widths])
            power = _measured_power(lengths, sequence, slow)
            measured, fast = _limit(lengths, sequence, [power]), _limit(lengths, sequence, _FAST_POWERS)
            best.append(np.interp(power, _BLEND, (measured, fast)))
            plain += [measured, fast, _limit(lengths, sequence, (slow, _FAST_POWERS[0]))]
            cautious.append(_limit(lengths, sequence, (slow, slow + 1)))
        # In the cold the parities lie on either side of the limit. Elsewhere the wider is simply better.
        value = np.mean(best) if is_collapsed else best[0]
        # Near the theta point a sequence can be flat because it is turning, and only the cautious fits notice that.
        furthest = [np.abs(np.subtract(fits, value)).max() for fits in (plain, cautious)]
        values.append(value)
        errors.append(max(furthest[0], furthest[1] * exp(-(from_theta**2))))
    return np.array(values), np.array(errors)


def _measured_power(lengths: Any, sequence: Any, slow: float) -> float:
    """The power, from `slow` to the fast one, whose differences shrink most nearly as those of the sequence do."""
    powers = np.linspace(_FAST_POWERS[0], slow, _GRID)
    first, second = np.diff(np.power.outer(lengths, -powers), axis=0)
    earlier, later = np.abs(np.diff(sequence))
    return float(np.interp(later / earlier if earlier else 1, second / first, powers))


def _limit(lengths: Any, sequence: Any, powers: Sequence[float]) -> float:
    """The constant of the fit that passes through the widest."""
    terms = np.power.outer(lengths, -np.array([0.0, *powers]))
    return float(np.linalg.solve(terms[-len(powers) - 1 :], sequence[-len(powers) - 1 :])[0])
