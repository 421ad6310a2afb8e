"""ln μ at one width, and its first two derivatives in β = ln u: the contacts of a monomer, and their variance."""

from collections.abc import Callable, Sequence
from functools import partial
from math import exp, log, sqrt
from typing import Any, NamedTuple

import numpy as np

from ooc_isaw.endless.crossings import exponent
from ooc_isaw.endless.eigenvalue import NoConvergence
from ooc_isaw.endless.matrix import Matrix
from ooc_isaw.endless.workspace import Workspace


class Rule(NamedTuple):
    """It holds at the x = 1 / μ for which a sum of ln λ is zero."""

    factors: dict[int, int]  # of ln λ, by the number of legs
    one_leg: float | None = None  # On a cylinder, the exponent of one leg in this phase. None in a slit.


SWOLLEN = Rule({1: 1, 0: -1}, 5 / 48)  # Both have that exponent (Jacobsen, Scullard and Guttmann, arXiv:1607.02984).
COLLAPSED = Rule({1: 8, 2: 1}, -3 / 16)  # A dense polymer's terms in 1 / L² cancel in this sum.
STRETCHED, HAIRPIN = Rule({1: 1}), Rule({2: 1})  # in a slit, where the chain takes the one with the larger μ
_LOOP = {0: -sqrt(2)}  # The weight of a loop around the cylinder. Where there are legs, there is no such loop.

TOLERANCE = 3e-11  # of ln μ. Each digit more takes a tenth more time.
ROUGH = 1e-5  # the same, for a starting point
_LEAST_SLOPE = 0.25  # Of a rule in ln μ, for each site of a row. It turns the tolerance into one of ln λ.
_MOST_STEPS = 40
_LONGEST_STEP = 0.2  # in ln μ. Far from its root a matrix may converge badly.
_CURVATURE = 10  # At most about this is a rule's second derivative in ln μ, over twice its first.

# The points of a derivative lie this far apart in β, in the order of their use. A longer step has less rounding and
# more truncation. Far from u = 1 the curves flatten, so the step grows as β², up to its longest.
_STEP, _LONGEST_BETA_STEP = 0.005, 0.2
_OFFSETS = (0, 1, -1, 2, -2)
_THREE_POINTS = np.array([[1, 0, 0], [0, 1 / 2, -1 / 2], [-2, 1, 1]])
_FIVE_POINTS = np.array([[12, 0, 0, 0, 0], [0, 8, -8, -1, 1], [-30, 16, 16, -1, -1]]) / 12


class Curve(NamedTuple):
    """ln μ at one, three or five points around one β."""

    step: float
    values: list[float]
    slope: float  # of the rule in ln μ, for each site of a row
    tolerance: float

    def derivatives(self, points: int) -> Any:
        """ln μ and its two derivatives, from so many of the points."""
        return (_THREE_POINTS if points == 3 else _FIVE_POINTS) @ self.values[:points] / self.step ** np.arange(3)

    def numerical_errors(self) -> Any:
        """Of either number of points. It takes five to tell."""
        rounding = self.tolerance * np.abs(_FIVE_POINTS).sum(axis=1) / self.step ** np.arange(3)
        return rounding + np.abs(self.derivatives(5) - self.derivatives(3))


def trace(
    space: Workspace, width: int, rule: Rule, beta: float, points: int, near: Curve | None, tolerance: float = TOLERANCE
) -> Curve:
    """`near` is a curve from which to start, such as that of a narrower width."""
    is_slit, order = rule.one_leg is None, [*rule.factors]
    matrices = {legs: Matrix(space, width, legs, loop=_LOOP.get(legs, 2), is_slit=is_slit) for legs in order}
    shares = {legs: factor / (width * max(rule.factors.values())) for legs, factor in rule.factors.items()}
    step = min(_STEP * max(1, beta**2), _LONGEST_BETA_STEP)
    if not is_slit:  # A cold cylinder has modes that are nearly as large as the leading one, and its errors are wide.
        tolerance *= step / _STEP

    def log_eigenvalue(legs: int, log_mu: float, beta: float) -> float:
        allowed = tolerance * _LEAST_SLOPE / abs(shares[legs])
        return matrices[legs].log_eigenvalue(exp(-log_mu), exp(beta), allowed)

    def miss(beta: float, log_mu: float) -> float:
        order.reverse()  # The matrix that came last has kept its vector, even if there is room for only one.
        return sum(shares[legs] * log_eigenvalue(legs, log_mu, beta) for legs in order)

    if near is None:
        start, slope = log(2) + (1 - is_slit / width) * max(beta, 0), -1.0  # about that of a frozen chain
        if rule.one_leg is not None:  # One leg alone has a single root, and it lies close to the right one of the rule.
            wanted = rule.one_leg / exponent(1, width)
            start, slope = _root(lambda at: (log_eigenvalue(1, at, beta) - wanted) / width, start, slope, ROUGH)
        near = Curve(step, [start], slope, ROUGH)
    values: list[float] = []
    slope, guide = near.slope, near.values if len(near.values) >= points else near.values[:1] * points
    for offset in _OFFSETS[:points]:
        value, slope = _root(partial(miss, beta + step * offset), _next_guess(values, guide), slope, tolerance)
        values.append(value)
    return Curve(step, values, slope, tolerance)


def _next_guess(values: Sequence[float], near: Sequence[float]) -> float:
    """The nearby curve's next value, moved by the polynomial through the differences so far."""
    done = len(values)
    if not done:
        return near[0]
    differences = np.polyfit(_OFFSETS[:done], np.subtract(values, near[:done]), done - 1)
    return near[done] + float(np.polyval(differences, _OFFSETS[done]))


def _root(miss: Callable[[float], float], at: float, slope: float, tolerance: float) -> tuple[float, float]:
    """By the secant method. It gives the last slope too."""
    missed, last = miss(at), 1.0
    for _ in range(_MOST_STEPS):
        step = min(max(-missed / slope, -_LONGEST_STEP), _LONGEST_STEP)
        if abs(step) * min(1, _CURVATURE * abs(last)) < tolerance:
            return at + step, slope
        at, last, before = at + step, step, missed
        missed = miss(at)
        if abs(missed - before) > 10 * tolerance:  # A smaller change is too much rounding.
            slope = (missed - before) / step
        if not slope < 0:
            break
    raise NoConvergence("the search for the growth constant did not converge.")
