"""The theta point, from where the local exponents of finite chains take their exact values there.

At the theta point ν = 4/7, and each model knows the power of N in its Z (Duplantier and Saleur).
Each local exponent compares N − 2 with N + 2, since the square lattice makes even and odd chains differ.
"""

from collections.abc import Callable, Collection, Sequence
from functools import cache
from itertools import pairwise
from math import exp, log
from typing import Any, NamedTuple

import numpy as np

from ooc_isaw.analysis.calls import analysis
from ooc_isaw.analysis.extrapolation import Extrapolation, extrapolate
from ooc_isaw.analysis.fields import ChainLengths
from ooc_isaw.analysis.report import row
from ooc_isaw.analysis.roots import sign_changes
from ooc_isaw.analysis.theta.cylinders import cylinders_beside
from ooc_isaw.analysis.weights import Chain
from ooc_isaw.arguments import one_or_several, whole_number
from ooc_isaw.endless.shipped import Cylinders
from ooc_isaw.errors import InputError, warn
from ooc_isaw.models.density import DensityOfStates, as_table, model_of
from ooc_isaw.models.registry import require
from ooc_isaw.results.lengths import format_lengths, parse_lengths

NU, PHI = 4 / 7, 3 / 7  # the exponents of the size and of the crossover
METHODS = ("entropy", "end_to_end", "gyration", "closure")
_FROM_BELOW = ("entropy", "closure")  # Their crossings rise with N, and the others' fall.
STEP = 2

Excess = Callable[[int, float], float]  # a local exponent less its exact value, by N and 1/T

# In 1/T: fine around the collapse, and on to where every chain of the tables is frozen.
_SCAN = [index / 100 for index in range(200)] + [index / 20 for index in range(40, 321)]
_BISECTIONS = 48  # narrows one step to the last bit of a float
_TREND = 3  # crossings of one parity that must run the same way before the last is taken for a bound


class Published(NamedTuple):
    source: str
    u: float
    u_error: float
    T: float
    T_error: float

    @classmethod
    def from_u(cls, source: str, u: float, error: float) -> "Published":
        return cls(source, u, error, 1 / log(u), error / (u * log(u) ** 2))

    @classmethod
    def from_T(cls, source: str, T: float, error: float) -> "Published":
        return cls(source, exp(1 / T), error * exp(1 / T) / T**2, T, error)


PUBLISHED = (
    Published.from_u("Beaton, Guttmann and Jensen, arXiv:1911.05852", 1.9474, 0.001),
    Published.from_T("Caracciolo and others, arXiv:1012.1177", 1.4986, 0.0011),
)


class Crossing(NamedTuple):
    """Where the local exponent of one method, at N monomers, has its value at the theta point."""

    N: int
    method: str
    u: float
    T: float


class ThetaPoint(NamedTuple):
    """The chains' crossings, the two that bound the theta point in u, their extrapolations, and the cylinders.

    `lower` is None unless a sequence of entropy or closure rises, and `upper` unless a sequence of sizes falls.
    """

    crossings: list[Crossing]
    lower: Crossing | None
    upper: Crossing | None
    extrapolations: list[Extrapolation]
    cylinders: Cylinders | None = None

    @property
    def bracket(self) -> tuple[Any, Any]:
        """The tightest lower and upper bound in u, of chains and cylinders alike. Each is a crossing, or None."""
        uppers: tuple[Any, Any] = (self.upper, self.cylinders and self.cylinders.upper)
        return self.lower, min(filter(None, uppers), key=lambda each: each.u, default=None)


@analysis
def theta_point(
    table: DensityOfStates,
    N: ChainLengths = None,
    *,
    rings: DensityOfStates | None = None,
    cylinders: Cylinders | None = None,
) -> ThetaPoint:
    """Locate the collapse by each method that the table allows, from these lengths, by default all.

    A table of `rings` adds the method closure. `cylinders` are by default the shipped ones, and none if N is given.
    """
    found = locate(table, N, rings, cylinders)
    if doubt := distrust(table):
        warn(doubt)
    return found


def distrust(table: DensityOfStates) -> str:
    """What must be said with this table's crossings, if anything."""
    if not model_of(table).is_closed:
        return ""
    return (
        "The crossings of rings alone are far too low, and so are their fits. For the theta point, give the rings "
        "beside the walks, for the method closure."
    )


def locate(
    table: DensityOfStates, lengths: ChainLengths, rings: DensityOfStates | None, cylinders: Cylinders | None = None
) -> ThetaPoint:
    table, cylinders = as_table(table), cylinders_beside(lengths, cylinders)
    possible = _centres(table.lengths)
    if not possible:
        raise InputError(
            f"the theta point needs three lengths N - 2, N and N + 2, but the table has N = "
            f"{format_lengths(table.lengths)}. Use a whole run, or an export of all its lengths."
        )
    asked = parse_lengths(lengths) if isinstance(lengths, str) else possible if lengths is None else lengths
    wanted = {whole_number(N, "N", 1) for N in one_or_several(asked)}
    wanted = {N for N in wanted if N in model_of(table).lengths} or wanted  # So that a range serves every model.
    if beyond := sorted({*wanted} - {*possible}):
        raise InputError(
            f"a crossing at N needs N - 2 and N + 2 too, so this table has them for N = {format_lengths(possible)}, "
            f"not for N = {format_lengths(beyond)}. Choose among those."
        )
    sized = _centres([N for N in table.size_lengths if N > 1])  # One monomer has no size to take the logarithm of.
    methods = {"entropy": (_entropy_excess(table), possible)}
    methods |= {method: (_size_excess(table, method), sized) for method in ("end_to_end", "gyration")}
    if rings is not None:
        methods["closure"] = _closure_excess(table, as_table(rings, "rings")), _shared_centres(table, rings, wanted)
    found = [each for method, given in methods.items() for each in _crossings(method, *given) if each.N in wanted]
    halves = _by_method_and_parity(found)
    rising = [half[-1] for half in halves if _runs(half, +1) and half[0].method in _FROM_BELOW]
    falling = [half[-1] for half in halves if _runs(half, -1) and half[0].method not in _FROM_BELOW]
    crossings, fits = sorted(found, key=lambda each: each.N), [fit for fit in all_fits(found) if fit.is_physical]
    if distrust(table):
        crossings, rising, fits = ([*map(_too_low, rows)] for rows in (crossings, rising, fits))
    lower, upper = (pick(side, key=lambda each: each.u, default=None) for pick, side in ((max, rising), (min, falling)))
    return ThetaPoint(crossings, lower, upper, fits, cylinders)


def _too_low(found: Any) -> Any:
    """The row itself says so, since that is all that a file keeps."""
    return row(type(found), **found._asdict(), verdict="too_low")


def all_fits(crossings: Sequence[Crossing]) -> list[Extrapolation]:
    """The extrapolation of each sequence that is long enough, physical or not."""
    halves = _by_method_and_parity(crossings)
    fits = (extrapolate(half[0].method, {each.N: each.u for each in half}) for half in halves if half)
    return [fit for fit in fits if fit]


def _by_method_and_parity(crossings: Sequence[Crossing]) -> list[list[Crossing]]:
    return [
        [each for each in crossings if (each.method, each.N % 2) == (method, odd)]
        for method in METHODS
        for odd in (0, 1)
    ]


def _centres(lengths: Sequence[int]) -> list[int]:
    return [N for N in lengths if N - STEP in lengths and N + STEP in lengths]


def _shared_centres(table: DensityOfStates, rings: DensityOfStates, wanted: Collection[int]) -> list[int]:
    shared = _centres([N for N in table.lengths if N in rings.lengths])
    if not {*shared} & {*wanted}:
        raise InputError(
            f"closure at N needs rings of N - 2, N and N + 2, but they are given for N = "
            f"{format_lengths(rings.lengths)}, and crossings are sought at N = {format_lengths(sorted(wanted))}. "
            "Choose other lengths, or other rings."
        )
    return shared


def _runs(sequence: Sequence[Crossing], sign: int) -> bool:
    return len(sequence) >= _TREND and all(sign * (b.u - a.u) > 0 for a, b in pairwise(sequence[-_TREND:]))


def _crossings(method: str, excess: Excess, centres: Sequence[int]) -> list[Crossing]:
    """The longest chain takes its hottest crossing, and each other the one nearest the next longer chain's."""
    found: list[Crossing] = []
    for N in reversed(centres):
        if roots := _roots(excess, N):
            target = found[-1].u if found else 1.0
            beta = min(roots, key=lambda beta: abs(exp(beta) - target))
            found.append(Crossing(N, method, exp(beta), 1 / beta))
    return found[::-1]


def _weighted(column: Callable[[int], dict[int, int]]) -> Callable[[int, float], float]:
    """Σ column(K) u^(K − K_max). Its terms have one sign and cannot overflow, so floats keep 15 digits."""

    chain = cache(lambda N: Chain({(): column(N)}, exact=False))

    @cache
    def scanned(N: int) -> dict[float, float]:
        return dict(zip(_SCAN, chain(N).sums(np.array(_SCAN)).weight[0].tolist(), strict=True))

    return lambda N, beta: scanned(N).get(beta) or chain(N).sums(beta).weight.item()


def _log_ratio(table: DensityOfStates) -> Callable[[int, int, float], float]:
    """ln(Z(above) / Z(below))."""
    Z, ground = _weighted(table.count), {N: max(table.count(N)) for N in table.lengths}
    return lambda above, below, beta: log(Z(above, beta) / Z(below, beta)) + beta * (ground[above] - ground[below])


def _exponent(table: DensityOfStates) -> float:
    """The power of N in Z at the theta point."""
    require(model := model_of(table), "theta point", lambda model: "theta" in model.exponents)
    return float(model.exponents["theta"])


def _entropy_excess(table: DensityOfStates) -> Excess:
    """The local power of N in Z, less its exact value. The second difference removes μ^N."""
    growth, exact = _log_ratio(table), _exponent(table)

    def excess(N: int, beta: float) -> float:
        curvature = growth(N + STEP, N, beta) - growth(N, N - STEP, beta)
        return curvature / log((N + STEP) * (N - STEP) / N**2) - exact

    return excess


def _closure_excess(table: DensityOfStates, rings: DensityOfStates) -> Excess:
    """The same for the rings' Z over the walks', from which μ^N cancels. A first difference is smoother."""
    if not model_of(rings).is_closed or model_of(table).is_closed:
        raise InputError(
            f"closure compares rings with open chains, but was given {model_of(rings).noun} as the rings and "
            f"{model_of(table).noun} as the chains. Give a table of each."
        )
    closed, open_, exact = _log_ratio(rings), _log_ratio(table), _exponent(rings) - _exponent(table)

    def excess(N: int, beta: float) -> float:
        longer, shorter = N + STEP, N - STEP
        return (closed(longer, shorter, beta) - open_(longer, shorter, beta)) / log(longer / shorter) - exact

    return excess


def _size_excess(table: DensityOfStates, method: str) -> Excess:
    """The local ν, less 4/7."""
    Z, sums = _weighted(table.count), _weighted(table.gyration if method == "gyration" else table.end_to_end)

    def size(N: int, beta: float) -> float:
        return sums(N, beta) / Z(N, beta) / (N**2 if method == "gyration" else 1)

    def excess(N: int, beta: float) -> float:
        return log(size(N + STEP, beta) / size(N - STEP, beta)) / (2 * log((N + STEP) / (N - STEP))) - NU

    return excess


def _roots(excess: Excess, N: int) -> list[float]:
    return [beta for beta, _ in sign_changes(lambda beta: excess(N, beta), _SCAN, _BISECTIONS)]
