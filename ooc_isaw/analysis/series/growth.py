"""How a model's partition function grows with N, at given weights."""

import contextlib
import sys
from collections.abc import Generator, Sequence
from decimal import Decimal
from itertools import product
from typing import NamedTuple

from ooc_isaw.analysis.extras import flint_at
from ooc_isaw.analysis.ranges import CONTACT_WEIGHT, SECOND_WEIGHT, TEMPERATURE, Values, check_pairs, one_or_list
from ooc_isaw.analysis.series.approximants import PRECISION
from ooc_isaw.analysis.series.consensus import TERMS_NEEDED, Consensus, consensus
from ooc_isaw.analysis.theta import PUBLISHED
from ooc_isaw.analysis.weights import States, boltzmann, polynomial, states_of
from ooc_isaw.arguments import flag
from ooc_isaw.errors import InputError
from ooc_isaw.models.definition import Model
from ooc_isaw.models.density import DensityOfStates, as_table, model_of
from ooc_isaw.models.registry import require
from ooc_isaw.results.lengths import format_lengths

RANGE_STEPS = 20  # for a range without a step, since each weight takes up to a second
# Just past the theta point a collapsed chain's surface term is too small for any series to show, so there the
# published values decide. They only ever withhold a figure.
COLLAPSED = round(max(each.u + each.u_error for each in PUBLISHED), 2)


class Growth(NamedTuple):
    """Z ~ mu^N N^exponent at one set of weights. Unless the verdict is "ok", `mu` to `drift` are None."""

    u: float
    T: float | None  # if it gave u
    y: float
    mu: float | None
    mu_spread: float | None
    exponent: float | None
    exponent_spread: float | None
    drift: float | None  # how far the last quarter of the series moved the exponent
    kept: int  # approximants that are not defective
    verdict: str


class Point(NamedTuple):
    """One of u and T is None."""

    u: Decimal | None
    T: Decimal | None
    y: Decimal


def series_analysis(
    table: DensityOfStates, *, u: Values = None, T: Values = None, y: Values = None, progress: bool = False
) -> Growth | list[Growth]:
    """μ and the exponent by differential approximants. Several weights give a list, in which y runs fastest."""
    return one_or_list(growth_at(as_table(table), points(u, T, y), progress), u, T, y)


def points(u: Values, T: Values, y: Values) -> list[Point]:
    """Every combination of the weights."""
    if u is not None and T is not None:
        raise InputError("u and T each give the weight of a contact, u = exp(1/T). Give only one.")
    contacts: list[tuple[Decimal | None, Decimal | None]]
    if T is None:
        contacts = [(each, None) for each in CONTACT_WEIGHT.several(1 if u is None else u, RANGE_STEPS)]
    else:
        contacts = [(None, each) for each in TEMPERATURE.several(T, RANGE_STEPS)]
    seconds = SECOND_WEIGHT.several(1 if y is None else y, RANGE_STEPS)
    check_pairs(contacts, seconds)
    return [Point(*contact, second) for contact, second in product(contacts, seconds)]


def growth_at(table: DensityOfStates, chosen: Sequence[Point], progress: bool = False) -> list[Growth]:
    if any(point.y != 1 for point in chosen):
        require(model_of(table), "results with --y, which has nothing to weigh", lambda model: model.variable)
    lengths = series_lengths(table)
    chains = [states_of(table, N) for N in lengths]
    with contextlib.closing(_with_bar(chosen, flag(progress, "progress"))) as each:
        return [_growth(model_of(table), chains, lengths, point) for point in each]


def series_lengths(table: DensityOfStates) -> range:
    """The longest chain, and the shorter ones down to the first gap."""
    model, first = model_of(table), table.N
    step = model.lengths.step
    enough = model.lengths.shortest + (TERMS_NEEDED - 1) * step
    while first - step in table.lengths:
        first -= step
    if len(lengths := range(first, table.N + 1, step)) < TERMS_NEEDED:
        raise InputError(
            f"series analysis needs {TERMS_NEEDED} successive lengths, but it was given N = "
            f"{format_lengths(table.lengths)}. Use every length up to N = {enough} or beyond."
        )
    return lengths


def _growth(model: Model, chains: Sequence[States], lengths: range, point: Point) -> Growth:
    with flint_at(PRECISION) as flint:
        u = flint.arb(str(point.u) if point.T is None else boltzmann(flint, 1, point.T))
        y = flint.arb(str(point.y))
        found = consensus([flint.arb_poly(polynomial(states, y))(u) for states in chains], lengths)
    # Only a field that favours large values of the second variable can open a collapsed chain.
    is_opened = model.variable and (point.y != 1 if model.variable.signed else point.y > 1)
    if float(u) > COLLAPSED and not is_opened:
        found = Consensus("collapsed", found.kept)
    (mu, mu_spread), (exponent, spread) = found.mu or (None, None), found.exponent or (None, None)
    T = None if point.T is None else float(point.T)
    return Growth(float(u), T, float(point.y), mu, mu_spread, exponent, spread, found.drift, found.kept, found.verdict)


def _with_bar(chosen: Sequence[Point], wanted: bool) -> Generator[Point, None, None]:
    from ooc_isaw.jobs.bar import bar_for

    bar = bar_for(sys.stderr) if wanted and len(chosen) > 1 else None
    try:
        for done, point in enumerate(chosen):
            if bar:
                bar.show(done / len(chosen), f"{done / len(chosen):.0%}", f"weight {done + 1} of {len(chosen)}")
            yield point
    finally:
        if bar:
            bar.close(keep=False)
