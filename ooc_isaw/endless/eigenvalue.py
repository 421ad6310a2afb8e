"""The leading eigenvalue, from one vector.

Arnoldi's method keeps a whole vector for each step, and a wide cylinder has room for one or two. But every entry of
the powers of a matrix on a vector is a sum of the same few geometric sequences, once the fast ones have died. So a
small sample of entries is kept for each step, and the matrix is projected on those (dynamic mode decomposition).
"""

from collections import deque
from collections.abc import Iterable
from itertools import islice
from math import isfinite, log, log10, nan
from typing import Any

import numpy as np

from ooc_isaw.errors import IsawError

MOST_STEPS = 1500  # Most matrices take 20 to 60, and those of a frozen chain some hundreds.
_WINDOW = 16  # Steps in the projection. More separate more slow modes, but bring back fast ones that had died.
_ROUNDING = 1e-14  # A direction that is this much weaker than the strongest is noise.
_FAINTEST = 1e-7  # A mode with a smaller share of the last sample may be an artefact of the projection.
_AGREEING = 3  # Estimates that must agree. Two may do so by chance, as their error swings through zero.
_SPACING = 24  # They lie further apart by a step for each so many taken, since a slow error changes little in one.


class NoConvergence(IsawError):
    """An iteration did not settle, so it gives no figure."""


def leading_logarithm(powers: Iterable[tuple[Any, float]], tolerance: float) -> float:
    """`powers` gives, for each step, the sample and the logarithm of what the vector was divided by in that step."""
    window: deque[tuple[Any, float]] = deque(maxlen=_WINDOW + 1)
    estimates, due = deque([nan] * _AGREEING, maxlen=_AGREEING), _AGREEING
    for step, power in enumerate(islice(powers, MOST_STEPS), 1):
        if not np.isfinite(power[0]).all():
            break
        window.append(power)
        if step == due:
            estimates.append(_estimate(*map(np.array, zip(*window, strict=True))))
            if np.ptp(estimates) <= tolerance:
                return estimates[-1]
            # At small widths an estimate costs more than a step, and no step gains more than a digit.
            change = abs(estimates[-1] - estimates[-2]) / tolerance
            due += max(1 + step // _SPACING, int(log10(change)) if isfinite(change) and change > 1 else 0)
    raise NoConvergence("the leading eigenvalue of the transfer matrix did not converge.")


def _estimate(samples: Any, divisors: Any) -> float:
    """NaN unless the mode that grows fastest is real."""
    lengths = np.linalg.norm(samples[:-1], axis=1)
    if not lengths[-1]:
        return nan
    lengths[lengths == 0] = 1
    before = samples[:-1].T / lengths
    after = samples[1:].T * np.exp(divisors[1:] - divisors[-1]) / lengths
    try:
        left, strengths, right = np.linalg.svd(before, full_matrices=False)
        kept = strengths > _ROUNDING * strengths[0]
        basis = left[:, kept].T
        values, modes = np.linalg.eig(basis @ after @ right[kept].T / strengths[kept])
        shares = np.abs(np.linalg.solve(modes, basis @ before[:, -1]))
    except np.linalg.LinAlgError:
        return nan
    leading = max(values[shares > _FAINTEST], key=np.real, default=nan)
    return log(leading.real) + float(divisors[-1]) if leading.real > 0 and not leading.imag else nan
