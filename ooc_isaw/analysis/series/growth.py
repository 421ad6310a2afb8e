"""How a model's partition function grows with N, at given weights."""

from collections.abc import Callable, Sequence
from decimal import Decimal, localcontext
from math import exp, log, prod
from typing import Any, NamedTuple

from ooc_isaw.analysis.fields import (
    ChainLengths,
    Field,
    Point,
    has_field,
    lengths_of,
    needs_temperature,
    paired,
    settings_for,
    temperatures,
)
from ooc_isaw.analysis.further import STEP
from ooc_isaw.analysis.progress import progress_bar
from ooc_isaw.analysis.ranges import CONTACT_WEIGHT, CONTEXT, SECOND_WEIGHT, Numbers
from ooc_isaw.analysis.report import row
from ooc_isaw.analysis.series.approximants import DIGITS, value_at
from ooc_isaw.analysis.series.consensus import TERMS_NEEDED, Consensus, Median, consensus
from ooc_isaw.analysis.theta import PUBLISHED
from ooc_isaw.analysis.weights import States, held_at, polynomial, states_of
from ooc_isaw.arguments import flag
from ooc_isaw.errors import InputError
from ooc_isaw.models.density import DensityOfStates, as_table, model_of
from ooc_isaw.models.registry import require
from ooc_isaw.results.lengths import format_lengths

RANGE_STEPS = 20  # for a range without a step, since each weight takes up to a second
# Just past the theta point a collapsed chain's surface term is too small for any series to show, so there the
# published values decide. They only ever withhold a figure.
COLLAPSED = round(max(each.u + each.u_error for each in PUBLISHED), 2)
COMPACT = 1.4728  # μ of the walks that fill the plane, which have a contact for each monomer
NEAR_COLLAPSE = 1.6  # u, from which the exponent of free walks is off by far more than its spread
_FAR_FROM_COLLAPSE = 1.85  # μ / u of those walks there. It falls as u rises, so a chain with more is well open.
_CLEAR_GAIN = 2  # See `_is_barely_bound`.
_SPREADS_OFF, _LEAST_OFF = 3, 0.01  # An exponent that misses the known one by more than both is doubtful.


class Growth(NamedTuple):
    """Z ~ mu^N N^exponent at one set of weights. Without an estimate, `mu` to `drift` are None."""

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


def series_points(table: DensityOfStates, T: Numbers, u: Numbers, **fields: Numbers) -> list[Point]:
    """Every combination of the weights, each of which is 1 by default. Here u may be 0."""
    plain = temperatures(T, 1 if T is None and u is None else u, RANGE_STEPS, CONTACT_WEIGHT._replace(least="0"))
    require(model_of(as_table(table)), "series", lambda model: model.exponents)
    y = fields.pop("y", None)
    if y is None and not has_field(fields):
        y = 1
    if y is not None and (model_of(table).variables or {*SECOND_WEIGHT.several(y, RANGE_STEPS)} != {1}):
        fields["y"] = y  # Any model takes y = 1.
    chosen = settings_for(table, RANGE_STEPS, **fields)
    energies = [field.name for field in chosen[0].fields if field.is_energy and fields.get(field.name) is not None]
    if T is None and u is None and energies:
        raise needs_temperature(table, energies[0])
    for point in (found := paired(plain, chosen)):
        for field in point.fields:
            if abs(float(point.log_y(field))) > log(float(SECOND_WEIGHT.most)) + 1e-9:
                raise InputError(f"the field {field.value} gives a y that is out of range. Keep it within 13 T of 0.")
    return found


def series_table(table: DensityOfStates, N: ChainLengths) -> DensityOfStates:
    """One length stands for all up to it."""
    if N is None:
        return as_table(table)
    *shorter, longest = lengths = lengths_of(table, N)
    return table.select(lengths if shorter else [each for each in table.lengths if each <= longest])


def growth_at(table: DensityOfStates, chosen: Sequence[Point], progress: bool = False) -> list[Any]:
    lengths = series_lengths(table)
    chains = [states_of(table, N) for N in lengths]
    for setting in {point.setting for point in chosen}:
        if not held_at(chains[-TERMS_NEEDED], setting.held):
            raise InputError(
                f"series analysis needs {TERMS_NEEDED} successive lengths that reach the distance, and the longest "
                f"here is N = {lengths[-1]}. Give a shorter distance, or longer chains."
            )

    def at(point: Point) -> Any:
        reaching = [states for each in chains if (states := held_at(each, point.setting.held))]
        return _growth(table, reaching, lengths[-len(reaching) :], point)

    return for_each(chosen, at, progress)


def for_each(chosen: Sequence[Point], work: Callable[[Point], Any], progress: bool) -> list[Any]:
    found = []
    with progress_bar(flag(progress, "progress") and len(chosen) > 1) as show:
        for done, point in enumerate(chosen):
            show(done / len(chosen), f"weight {done + 1} of {len(chosen)}")
            found.append(work(point))
    return found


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


def partition_series(chains: Sequence[States], point: Point) -> list[Decimal]:
    """Z of each chain, with the digits that the approximants need."""
    with localcontext(CONTEXT, prec=DIGITS):
        u, *ys = _weights(point)
        return [value_at(polynomial(states, ys), u) for states in chains]


def _weights(point: Point) -> list[Decimal]:
    """u, and then each y."""
    u = point.log_u.exp() if point.u is None else point.u
    return [u, *(field.value if field.is_weight else point.log_y(field).exp() for field in point.fields)]


def weight_columns(point: Point) -> dict[str, Any]:
    """How a row begins, in floats: with u, T if that was given, any energies or distance, and the first y."""
    with localcontext(CONTEXT):
        u, y, *_ = *map(float, _weights(point)), 1.0
    given = {name: each if isinstance(each, int) else float(each) for name, each in point.setting.columns.items()}
    given.pop("y", None)
    return {"u": u, "T": point.T and float(point.T), **given, "y": y}


def misses(exponent: Median, *known: float) -> bool:
    """Whether the estimate is too far from all of these to be one of them."""
    return all(abs(exponent.median - each) > max(_SPREADS_OFF * exponent.spread, _LEAST_OFF) for each in known)


def _growth(table: DensityOfStates, chains: Sequence[States], lengths: range, point: Point) -> Any:
    found = consensus(partition_series(chains, point), lengths)
    columns = weight_columns(point)
    u = columns["u"]
    if (u > COLLAPSED and not _can_open(point)) or (found.mu and found.mu.median < _compact_growth(point, u)):
        found = Consensus("collapsed", found.kept)
    elif found.mu and found.exponent and _is_doubtful(table, point, u, found.mu.median, found.exponent):
        found = found._replace(verdict="doubtful")
    (mu, mu_spread), (exponent, spread) = found.mu or (None, None), found.exponent or (None, None)
    figures = {"mu": mu, "mu_spread": mu_spread, "exponent": exponent, "exponent_spread": spread, "drift": found.drift}
    return row(Growth, **columns, **figures, kept=found.kept, verdict=found.verdict)


def _is_doubtful(table: DensityOfStates, point: Point, u: float, mu: float, exponent: Median) -> bool:
    """Whether a collapse is near, or the exponent is none that a long, open chain can have in this field."""
    is_near = u >= NEAR_COLLAPSE and not (_can_open(point) and mu > _FAR_FROM_COLLAPSE * u)
    return is_near or misses(exponent, *_known_exponents(table, point, mu))


def _known_exponents(table: DensityOfStates, point: Point, mu: float) -> list[float]:
    """A chain that is stretched, or that lies along a wall, has the exponent 0."""
    model = model_of(table)
    on_end = [field for field in point.fields if field.variable.held and (field.holds or point.log_y(field))]
    is_stretched = any(_opens(point, field) for field in on_end)
    known = [] if is_stretched else [float(model.exponents["held" if on_end else "swollen"])]
    if model.has_wall and on_end and _is_barely_bound(table, point, mu):
        return known
    return [*known, 0] if is_stretched or (model.has_wall and _can_open(point)) else known


def _is_barely_bound(table: DensityOfStates, point: Point, mu: float) -> bool:
    """Whether the fields have raised N ln μ so little that even the longest chain is not yet adsorbed or stretched.

    The apparent exponent of such a chain, if it is at a wall with its end pulled or held, may pass through 0 by chance.
    """
    free = Point(None, _weights(point)[0])
    shorter, longest = partition_series([{(): table.count(N)} for N in (table.N - STEP, table.N)], free)
    return table.N * (log(mu) - log(longest / shorter) / STEP) < _CLEAR_GAIN


def _opens(point: Point, field: Field) -> bool:
    """Whether this field works against a collapse."""
    log_y = point.log_y(field)
    return log_y != 0 if field.variable.signed else field.variable.opens * float(log_y) > 0


def _can_open(point: Point) -> bool:
    return any(_opens(point, field) for field in point.fields)


def _compact_growth(point: Point, u: float) -> float:
    """A bound on μ from below, which the compact chains give by themselves.

    In any of them a variable is at most N, and in some it is negligible. A distance is negligible in nearly all.
    """
    ys = (exp(point.log_y(field)) for field in point.fields if not field.variable.held)
    return u * max(1, COMPACT * prod(min(y, 1) for y in ys))
