"""The weight y at which a long, swollen chain adsorbs: where its exponent passes the value that it has there."""

from collections.abc import Sequence
from decimal import Decimal
from functools import lru_cache
from math import exp, log
from typing import Any, NamedTuple

import numpy as np

from ooc_isaw.analysis.fields import CONTACT, Point, settings_for
from ooc_isaw.analysis.report import row
from ooc_isaw.analysis.series.consensus import consensus, estimates
from ooc_isaw.analysis.series.growth import COLLAPSED, NEAR_COLLAPSE, partition_series, series_lengths
from ooc_isaw.analysis.weights import Chain, States, states_of
from ooc_isaw.models.density import DensityOfStates, model_of
from ooc_isaw.models.registry import require

_SCAN = np.linspace(0, 2, 201)  # ln y, for a first guess
_STRIDE = 0.004  # in ln y, for the exponent's slope: well above the scatter of the approximants, and within their range
# For each step, in spreads of the exponent. The median of approximants that scatter jumps, and may never come close.
_TOLERANCES = (0.2, 0.2, 0.2, 0.2, 1, 1, 1, 1)


class Adsorption(NamedTuple):
    """At one weight of a contact. Each row has the field too. Without an estimate, y to `drift` are None."""

    u: float
    T: float
    y: float | None
    y_spread: float | None  # the exponent's, over its slope in y
    drift: float | None  # how far the last quarter of the series moved y
    verdict: str


def adsorption_at(table: DensityOfStates, point: Point) -> Any:
    model = model_of(table)
    require(model, "adsorption point", lambda model: "adsorption" in model.exponents)
    variable = model.variables[0]
    weight, T = point.u if point.T is None else point.log_u.exp(), float(point.temperature)
    u, contact = float(weight or 0), {} if point.setting.contact is None else {CONTACT: float(point.setting.contact)}
    found = _search(table, Point(None, weight)) if u <= COLLAPSED else ("collapsed", None, None, None)
    verdict, y, spread, drift = found
    verdict = "doubtful" if y and u >= NEAR_COLLAPSE else verdict
    field = {variable.field: y and variable.sign * T * log(y)}
    return row(Adsorption, u=u, T=T, **contact, **field, y=y, y_spread=spread, drift=drift, verdict=verdict)


@lru_cache(maxsize=32)  # A picture that is drawn again needs the same points.
def _search(table: DensityOfStates, point: Point) -> tuple[str, float | None, float | None, float | None]:
    """Newton's method, with the slope of the first step."""
    lengths, exact = series_lengths(table), float(model_of(table).exponents["adsorption"])
    chains = [states_of(table, N) for N in lengths]

    def terms(log_y: float) -> list[Decimal]:
        return partition_series(chains, point._replace(setting=settings_for(table, y=Decimal(exp(log_y)))[0]))

    log_y, slope = _first_guess(chains, lengths, float(point.log_u), exact), 0.0
    for tolerance in _TOLERANCES:
        if not (_SCAN[0] < log_y < _SCAN[-1]) or not (found := estimates(terms(log_y), lengths)[1]):
            return "defective", None, None, None
        exponent = found[1]
        if not slope:
            stride = _STRIDE if exponent.median < exact else -_STRIDE
            beside = estimates(terms(log_y + stride), lengths)[1]
            if not beside or (slope := (beside[1].median - exponent.median) / stride) <= 0:
                return "defective", None, None, None
        log_y -= (exponent.median - exact) / slope
        if abs(exponent.median - exact) <= tolerance * exponent.spread:
            break
    else:
        return "scattered", None, None, None
    verdict, _, _, last, drift = consensus(terms(log_y), lengths)
    if last is None or drift is None:
        return verdict, None, None, None
    y = exp(log_y)
    return verdict, y, y * last.spread / slope, -y * drift / slope


def _first_guess(chains: Sequence[States], lengths: range, log_u: float, exact: float) -> float:
    """The ln y at which the local exponent of the longest chains, two lengths apart, first reaches the exact one."""
    log_u = max(log_u, -50)  # u may be 0.
    log_ys = [_SCAN, *[0.0] * (len(min(chains[-1])) - 1)]
    short, middle, long = (Chain(states, exact=False).at(log_u, log_ys).log_Z for states in chains[-5::2])
    local = (long - 2 * middle + short) / log(lengths[-1] * lengths[-5] / lengths[-3] ** 2)
    above = int(np.argmax(local > exact))
    return float(np.interp(exact, local[above - 1 : above + 1], _SCAN[above - 1 : above + 1])) if above else 0.0
