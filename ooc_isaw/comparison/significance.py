"""Tests that tell bias from noise, however the noise of different levels is correlated.

Each test gets a share of `FALSE_ALARMS`, so their chances of a false alarm add up to no more than that.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

# For all tests of one call. We promise 1 in 1,000, and the rest is a margin for noise that is not quite Gaussian.
FALSE_ALARMS = 4e-4
# An error that comes with a value is taken to rest on so many blocks. Fewer give wider tails, and so a weaker test.
USUAL_BLOCKS = 10
_DEGREE = 3  # Of the polynomials. A bias is smooth, and each further one costs the others a little power.
_TILTS, _BENDS, _STEPS = 0.5, 0.25, 0.25  # The shares of one length's chance. Most biases show first as a tilt.


class Finding(NamedTuple):
    """The strongest sign of bias that one test saw."""

    kind: str  # "tilt", "bend" or "step"
    where: tuple[int, ...]  # The place of the variable among the keys, or for a step those of its two levels.
    size: float  # In ln g, and for a tilt in ln g for each unit.
    errors: float  # The size, in its standard errors.
    excess: float  # Above 1, the test has failed.
    reach: float  # A further bias of this size and either sign would have failed it.


@cache
def _tail(freedom: int) -> tuple[np.ndarray, np.ndarray]:
    """With t = √ν cot φ, Student's density is sin^(ν−1) φ. This gives ln P(|T| > t) and ln φ, on a grid."""
    angles = np.geomspace(1e-13, math.pi / 2, 200_000)
    density = np.sin((angles[1:] + angles[:-1]) / 2) ** (freedom - 1)
    areas = np.cumsum(density * np.diff(angles)) + angles[0] ** freedom / freedom + 1e-300
    return np.log(areas / areas[-1]), np.log(angles[1:])


def critical(chance: float, freedom: int) -> float:
    """The size that Student's t passes with this chance. scipy has it too, but `compare` must work without."""
    return math.sqrt(freedom) / math.tan(math.exp(np.interp(math.log(chance), *_tail(freedom))))


def against_zero(
    samples: np.ndarray, rounding: np.ndarray, chance: float, leeway: np.ndarray | float = 0.0
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The mean of each column over the runs, its standard error, and the most that it may be if it is truly 0.

    Rounding may both shift a mean and hide its spread. `leeway` is any further shift that is no bias.
    """
    runs, width = samples.shape
    error = (samples.std(axis=0, ddof=1) + rounding) / math.sqrt(runs)
    return samples.mean(axis=0), error, critical(chance / width, runs - 1) * error + rounding + leeway


def polynomials(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """A row for each orthogonal polynomial but the constant. The first, times a residual, gives its slope."""
    degree = min(_DEGREE, len({*values.tolist()}) - 1)
    root = np.sqrt(weights / weights.sum())
    basis, triangle = np.linalg.qr(np.vander(values - root**2 @ values, degree + 1, increasing=True) * root[:, None])
    rows = (basis * root[:, None]).T[1:]
    if degree:
        rows[0] /= triangle[1, 1]
    return rows


def over_runs(
    levels: np.ndarray, residuals: np.ndarray, rounding: np.ndarray, weights: np.ndarray, chance: float
) -> Iterator[Finding]:
    """Student's t of the tilt, the curvatures, and the steps between neighbouring levels. A run is a row.

    If g is right on average, ln g is too low by half its variance. So that variance is allowed for.
    """
    variance = (residuals - np.average(residuals, axis=1, weights=weights)[:, None]).var(axis=0, ddof=1)
    variables = levels.shape[1]
    for place in range(variables):
        rows = polynomials(levels[:, place].astype(float), weights)
        for kind, chosen, share in (("tilt", rows[:1], _TILTS), ("bend", rows[1:], _BENDS)):
            if len(chosen):
                samples, spans = residuals @ chosen.T, abs(chosen)
                tested = against_zero(samples, spans @ rounding, share * chance / variables, spans @ variance)
                yield _strongest(kind, [(place,)] * len(chosen), *tested)
    if pairs := _neighbours(levels):
        upper, lower = np.array(pairs).T
        steps = residuals[:, upper] - residuals[:, lower]
        tested = against_zero(steps, rounding[upper] + rounding[lower], _STEPS * chance, steps.var(axis=0, ddof=1))
        yield _strongest("step", pairs, *tested)


def _strongest(
    kind: str, places: Sequence[tuple[int, ...]], means: np.ndarray, errors: np.ndarray, bounds: np.ndarray
) -> Finding:
    at = int(np.argmax(abs(means) / bounds))
    size = float(means[at])
    return Finding(kind, places[at], size, abs(size) / errors[at], abs(size) / bounds[at], bounds[at] + abs(size))


def _neighbours(levels: np.ndarray) -> list[tuple[int, ...]]:
    """The places of each level and of the one before it, along each variable with the others fixed."""
    pairs: list[tuple[int, ...]] = []
    for place in range(levels.shape[1]):
        others = np.delete(levels, place, axis=1)
        order = np.lexsort((levels[:, place], *others.T))
        in_line = (others[order[1:]] == others[order[:-1]]).all(axis=1)
        pairs += zip(order[1:][in_line].tolist(), order[:-1][in_line].tolist(), strict=True)
    return pairs


def within_errors(
    contacts: np.ndarray, residuals: np.ndarray, errors: np.ndarray, rounding: np.ndarray, chance: float, blocks: int
) -> Finding:
    """Whether one constant lies within z errors of every residual. The reach is that of a tilt along `contacts`."""
    z = critical(chance / len(residuals), blocks - 1)
    margins = z * errors + rounding
    floors, ceilings = residuals - margins, residuals + margins
    high, low = int(floors.argmax()), int(ceilings.argmin())
    size = float(residuals[high] - residuals[low])
    values = np.unique(contacts)
    floor = np.array([floors[contacts == value].max() for value in values])
    ceiling = np.array([ceilings[contacts == value].min() for value in values])
    with np.errstate(divide="ignore", invalid="ignore"):
        slopes = (ceiling[None, :] - floor[:, None]) / abs(values[:, None] - values[None, :])
    rising = values[:, None] > values[None, :]
    reach = max(slopes[rising].min(initial=math.inf), slopes[rising.T].min(initial=math.inf))
    error = math.hypot(errors[high] + rounding[high], errors[low] + rounding[low])
    return Finding("step", (high, low), size, size / error, size / (margins[high] + margins[low]), float(reach))
