"""The entropy of a chain at a fixed energy E = −K, and its first two differences in E."""

from collections.abc import Iterator, Sequence
from decimal import Decimal, localcontext
from typing import Any, NamedTuple

import numpy as np

from ooc_isaw.analysis.calls import analysis
from ooc_isaw.analysis.fields import (
    ChainLengths,
    Point,
    chain_columns,
    lengths_of,
    needs_temperature,
    paired,
    settings_for,
    temperatures,
)
from ooc_isaw.analysis.ranges import CONTEXT, DEFAULT_STEPS, Numbers, check_rows
from ooc_isaw.analysis.report import in_floats, row
from ooc_isaw.analysis.weights import Array, States, allowed, polynomial, states_of
from ooc_isaw.errors import InputError
from ooc_isaw.models.density import DensityOfStates

_STRONGEST = 10_000  # ln y. The differences of entropies that are N times this still have 40 digits.


class Level(NamedTuple):
    """The states with K contacts. `beta` and `gamma` are None unless there are states with K − 1 and K + 1 too."""

    N: int
    K: int
    entropy: float  # ln Ω
    beta: float | None
    gamma: float | None


@analysis(held=True)
def microcanonical(
    table: DensityOfStates,
    N: ChainLengths = None,
    *,
    T: Numbers = None,
    u: Numbers = None,
    y: Numbers = None,
    **fields: Numbers,
) -> list[Any]:
    """A `Level` for each K of each length, by default the longest.

    Each other variable is summed over with its weight y, which is 1 by default. A field gives y together with T or u.
    """
    return [*map(in_floats, levels(table, lengths_of(table, N), weights_for(table, T=T, u=u, y=y, **fields)))]


def weights_for(
    table: DensityOfStates, steps: int = DEFAULT_STEPS, /, *, T: Numbers, u: Numbers, **fields: Numbers
) -> list[Point]:
    """The arguments that weigh the other variables. A point without a temperature of the caller's has u = 1."""
    chosen, is_given = settings_for(table, steps, **fields), T is not None or u is not None
    energy = next((field.name for setting in chosen for field in setting.fields if field.gain), None)
    if chosen[0].contact is not None:
        raise InputError("the entropy at each K is the same for any contact energy, which is its unit. Leave that out.")
    if energy and not is_given:
        raise needs_temperature(table, energy)
    if is_given and not energy:
        raise InputError("the entropy at a fixed energy needs no temperature, unless there is a field. Leave it out.")
    found = paired(temperatures(T, u if is_given else 1, steps), chosen)
    if any(log_y.copy_abs() > _STRONGEST for point in found for log_y in point.log_ys):
        raise InputError(f"this field is too strong for the entropy. Keep it within {_STRONGEST:,} T of 0.")
    return found


def levels(table: DensityOfStates, lengths: Sequence[int], chosen: Sequence[Point]) -> Iterator[Any]:
    check_rows(sum(len(table.count(N)) for N in lengths), len(chosen))
    is_field = any(point.setting.has_gain for point in chosen)
    chains = {N: states_of(table, N) for N in lengths}
    for N, states, point in [(N, allowed(chains[N], point.setting), point) for N in lengths for point in chosen]:
        columns = point.columns if is_field else point.setting.columns
        with localcontext(CONTEXT):
            rows = [
                row(Level, **chain_columns(table, N), **columns, **cells)
                for cells in _differences(states, [each.exp() for each in point.log_ys])
            ]
        yield from rows


def _differences(states: States, ys: list[Decimal]) -> Iterator[dict[str, Any]]:
    """The logarithm of a ratio, unlike a difference of logarithms, is exactly 0 where it should be."""
    counts = {K: Decimal(count) for K, count in enumerate(polynomial(states, ys)) if count}
    for K, count in counts.items():
        beta = gamma = None
        if (above := counts.get(K - 1)) and (below := counts.get(K + 1)):  # in energy
            beta, gamma = (above / below).ln() / 2, (above * below / count**2).ln()
        yield {"K": K, "entropy": count.ln(), "beta": beta, "gamma": gamma}


def inflections(chain: Sequence[Any]) -> list[Any]:
    """Of one chain's levels, those where beta has an inflection point at which it falls least: the maxima of gamma.

    Even and odd K may differ, which gives gamma a maximum at every second K. So a maximum counts only if gamma climbs
    to it over two levels from each side, or over three once that ripple is averaged out.
    """
    gamma = np.array([level.gamma for level in chain], float)  # None becomes NaN, which is above and below nothing.
    sharp, broad = _summits(gamma, 2), _summits(np.convolve(gamma, [1, 2, 1])[1:-1], 3)
    return [chain[at] for at in sorted(sharp + [at for at in broad if all(abs(at - other) > 2 for other in sharp)])]


def _summits(values: Array, reach: int) -> list[int]:
    slopes, inner = np.diff(values), range(reach, len(values) - reach)
    return [at for at in inner if all(slopes[at - reach : at] > 0) and all(slopes[at : at + reach] <= 0)]
