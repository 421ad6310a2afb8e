"""The theta point of each cylinder: the weights at which one leg and two legs have their exact exponents, 0 and 1/4."""

from collections.abc import Iterator, Sequence
from math import exp, log, pi
from typing import Any, NamedTuple

import numpy as np

from ooc_isaw.endless.eigenvalue import NoConvergence
from ooc_isaw.endless.fits import WINDOWS, circumference, fitted
from ooc_isaw.endless.matrix import Matrix
from ooc_isaw.endless.workspace import Resources, Workspace

NARROWEST = 4  # A width of 3 has no crossing.
DECIMALS = 9  # of x and u, of which the last may be off by one or two
_EXPONENTS = {1: 0.0, 2: 1 / 4}  # by legs (Duplantier and Saleur)
_TOLERANCE = 1e-11  # of ln λ. The error in u is some 30 times that in ln λ.
_SETTLED = 1e-10  # in ln x and ln u
_MOST_STEPS = 20
_TURNS = 150  # for a width, as the progress expects

_FIRST_GUESS = (0.3, 2.0)
_MEASURED_TO = 10  # Up to this width the slopes are measured. Beyond it that would double the time.
_NUDGE = 1e-6  # for a slope: rounding spoils a smaller one, and curvature a larger
# A wider cylinder starts from what these powers of the circumference make of the narrower. They affect only the speed.
_SLOPE_POWERS, _POINT_POWERS = (3 / 4, -1 / 4, -2), {"quick": 6, "alternating": 12}


class CylinderCrossing(NamedTuple):
    """Where a cylinder of width L has the exponents of the theta point. A monomer weighs x there, and a contact u."""

    L: int
    x: float
    u: float
    T: float

    @classmethod
    def at(cls, L: int, x: float, u: float) -> "CylinderCrossing":
        return cls(L, x, u, 1 / log(u))


def exponent(log_eigenvalue: float, width: int) -> float:
    return -log_eigenvalue * circumference(width) ** 2 / (2 * pi * width)


def compute_crossings(
    widest: int, resources: Resources, known: Sequence[CylinderCrossing] = ()
) -> Iterator[CylinderCrossing]:
    """Each width in turn. Those that are `known` are left out, but for the narrow ones, which give the slopes."""
    points = {each.L: np.log([each.x, each.u]) for each in known}
    widths = [each for each in range(NARROWEST, widest + 1) if each <= _MEASURED_TO or each not in points]
    slopes: dict[int, Any] = {}
    with Workspace(widths, resources) as space:
        for width in widths:
            with space.step(width, _TURNS):
                if width <= _MEASURED_TO:
                    points[width], slopes[width] = _solve(
                        space, width, points.get(width - 1, np.log(_FIRST_GUESS)), None
                    )
                else:
                    narrower = {each: points[each] for each in range(width - min(WINDOWS), width)}
                    start = fitted(narrower, **_POINT_POWERS, at=width)
                    points[width], _ = _solve(space, width, start, _guess_slopes(slopes, width))
            yield CylinderCrossing.at(width, *(round(exp(each), DECIMALS) for each in points[width]))


def _guess_slopes(measured: dict[int, Any], width: int) -> Any:
    """By least squares, from the widest."""
    widths = sorted(measured)[-len(_SLOPE_POWERS) - 1 :]
    terms = np.power.outer([circumference(each) / width for each in (*widths, width)], _SLOPE_POWERS)
    return np.tensordot(terms[-1] @ np.linalg.pinv(terms[:-1]), [measured[each] for each in widths], 1)


def _solve(space: Workspace, width: int, point: Any, slopes: Any) -> tuple[Any, Any]:
    """ln x and ln u, and both ln λ's slopes in them. By Broyden's method if `slopes` are given, or else Newton's."""
    matrices = {legs: Matrix(space, width, legs) for legs in _EXPONENTS}
    wanted = {legs: value / exponent(1, width) for legs, value in _EXPONENTS.items()}
    order = [*matrices]

    def miss(at: Any) -> Any:
        order.reverse()  # The matrix that came last has kept its vector, even if there is room for only one.
        found = {legs: matrices[legs].log_eigenvalue(exp(at[0]), exp(at[1]), _TOLERANCE) for legs in order}
        return np.array([found[legs] - wanted[legs] for legs in matrices])

    is_measured, step = slopes is None, None
    for _ in range(_MOST_STEPS):
        missed, last = miss(point), step
        if is_measured:
            slopes = np.transpose([miss(point + nudge) - missed for nudge in _NUDGE * np.eye(2)]) / _NUDGE
        elif last is not None:
            slopes = slopes + np.outer(missed, last) / (last @ last)
        step = -np.linalg.solve(slopes, missed)
        point, size = point + step, np.abs(step).max()
        # The next step would be shorter than this one by about as much as this one is than the last.
        if size < _SETTLED or (last is not None and size**2 < _SETTLED * np.abs(last).max()):
            return point, slopes
    raise NoConvergence(f"the crossing of the cylinder of width {width} did not converge. Take a smaller width.")
