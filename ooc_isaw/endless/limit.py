"""The endless chain at each temperature: free in the plane, or in a slit."""

from collections.abc import Iterator, Sequence
from math import log
from typing import Any, NamedTuple

import numpy as np

from ooc_isaw.endless.eigenvalue import NoConvergence
from ooc_isaw.endless.extrapolation import WIDTHS, distance, extrapolate
from ooc_isaw.endless.growth import COLLAPSED, HAIRPIN, ROUGH, STRETCHED, SWOLLEN, Curve, Rule, trace
from ooc_isaw.endless.shipped import shipped_cylinders
from ooc_isaw.endless.workspace import Resources, Workspace

# The default. Each width more takes four times the time and the memory, and narrows the errors by about a quarter.
USUAL_WIDTH = 11
NARROWEST = 9  # The fits then go down to a width of 4, which is the first to have a theta point.
COLDEST = log(1e6)  # β. Here a chain is in its ground state but for 1e-6 or less, and a colder one is not computed.

_FIRST_WIDTH = 6  # Each width starts from the one before. This one costs nothing.
_MARGIN = 4  # on a numerical error, which is only estimated, and which an extrapolation amplifies
_CLOSE = 100 * ROUGH  # Two phases of a slit whose rough ln μ differ by less are both solved for exactly.
_TURNS = 330  # for a cylinder and one rule, as the progress expects
_SLIT_TURNS = 110  # and for each row of a slit
_RULES = {"swollen": [SWOLLEN], "theta": [SWOLLEN, COLLAPSED], "collapsed": [COLLAPSED]}
_SLIT_RULES = {"stretched": STRETCHED, "hairpin": HAIRPIN}


class Growth(NamedTuple):
    """ln μ and its two derivatives in `beta`, with their errors. Both are None if a solver did not converge."""

    phase: str | None
    beta: float  # at most COLDEST
    values: Any = None
    errors: Any = None


def phase_at(beta: float) -> str:
    """It is "theta" within the range of the shipped estimate."""
    theta = shipped_cylinders()
    return "swollen" if beta < log(theta.lowest) else "collapsed" if beta > log(theta.highest) else "theta"


def from_theta(beta: float, width: int) -> float:
    """Below 1, cylinders of this width hardly tell β from the theta point, and their errors are wide."""
    return distance(beta, log(shipped_cylinders().u), width)


def in_the_plane(betas: Sequence[float], widest: int, resources: Resources) -> list[Growth]:
    widths = range(min(_FIRST_WIDTH, widest - WIDTHS + 1), widest + 1)
    phases = {beta: phase_at(beta) for beta in _capped(betas)}
    steps = [width for phase in phases.values() for _ in _RULES[phase] for width in widths]
    with Workspace(steps, resources) as space:
        found = {beta: _on_cylinders(space, beta, phase, widths) for beta, phase in phases.items()}
    return [found[beta] for beta in _capped(betas)]


def in_a_slit(betas: Sequence[float], width: int, resources: Resources) -> list[Growth]:
    distinct = dict.fromkeys(_capped(betas))
    with Workspace([width] * len(distinct), resources, is_slit=True) as space:
        found = {beta: _in_a_slit(space, beta, width) for beta in distinct}
    return [found[beta] for beta in _capped(betas)]


def _capped(betas: Sequence[float]) -> Iterator[float]:
    return (min(beta, COLDEST) for beta in betas)


def _on_cylinders(space: Workspace, beta: float, phase: str, widths: range) -> Growth:
    try:
        values, errors = np.transpose([_by_rule(space, beta, rule, widths) for rule in _RULES[phase]], (1, 0, 2))
    except NoConvergence:
        return Growth(phase, beta)
    middle = values.mean(axis=0)
    return Growth(phase, beta, middle, (np.abs(values - middle) + errors).max(axis=0))


def _by_rule(space: Workspace, beta: float, rule: Rule, widths: range) -> tuple[Any, Any]:
    curves: dict[int, Curve] = {}
    for width in widths:
        # Five points at the first width show what three leave out, which is much the same at every width.
        with space.step(width, _TURNS):
            curves[width] = trace(space, width, rule, beta, 3 if curves else 5, curves.get(width - 1))
    by_width = {width: curve.derivatives(3) for width, curve in curves.items()}
    values, errors = extrapolate(by_width, rule is COLLAPSED, from_theta(beta, widths[-1]))
    return values, errors + _MARGIN * curves[widths[0]].numerical_errors()


def _in_a_slit(space: Workspace, beta: float, width: int) -> Growth:
    try:
        with space.step(width, _SLIT_TURNS * width):
            # The phase that loses may converge badly, and a rough value is enough to rule it out.
            rough = {phase: trace(space, width, rule, beta, 1, None, ROUGH) for phase, rule in _SLIT_RULES.items()}
            least = max(curve.values[0] for curve in rough.values()) - _CLOSE
            curves = {
                phase: trace(space, width, _SLIT_RULES[phase], beta, 5, curve)
                for phase, curve in rough.items()
                if curve.values[0] > least
            }
    except NoConvergence:
        return Growth(None, beta)
    phase, curve = max(curves.items(), key=lambda item: item[1].values[0])
    return Growth(phase, beta, curve.derivatives(5), _MARGIN * curve.numerical_errors())
