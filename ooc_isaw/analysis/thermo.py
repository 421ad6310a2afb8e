"""Canonical averages from the exact counts, with ε = k_B = 1."""

from collections.abc import Iterator, Sequence
from decimal import Decimal, localcontext
from itertools import groupby
from typing import Any, Generic, NamedTuple

import numpy as np

from ooc_isaw.analysis.calls import analysis
from ooc_isaw.analysis.fields import ChainLengths, Point, chain_columns, lengths_of, points
from ooc_isaw.analysis.further import FurtherColumns, lengths_for
from ooc_isaw.analysis.ranges import CONTEXT, Numbers, check_rows, one_or_list
from ooc_isaw.analysis.report import in_floats, row
from ooc_isaw.analysis.roots import Number
from ooc_isaw.analysis.weights import TINY, Chain, ContactSums, Ensemble, allowed, states_of
from ooc_isaw.arguments import flag
from ooc_isaw.models.density import DensityOfStates

_Cells = dict[str, Decimal]

_CELLS_AT_ONCE = 20_000  # of each array of an ensemble. Together they then take some ten megabytes.


class Thermodynamics(NamedTuple, Generic[Number]):
    """One chain at one temperature. The specific heat is for one monomer; the rest is for the chain."""

    N: int
    T: Number
    lnZ: Number
    free_energy: Number
    energy: Number
    entropy: Number
    specific_heat: Number


class MeanSizes(NamedTuple, Generic[Number]):
    """The thermal means of the squared end-to-end distance and radius of gyration, in lattice units."""

    N: int
    T: Number
    Re2: Number
    Rg2: Number


class Peak(NamedTuple):
    """A local maximum of the specific heat for one monomer."""

    N: int
    T: float
    specific_heat: float


@analysis(held=True)
def thermodynamics(
    table: DensityOfStates,
    T: Numbers = None,
    N: ChainLengths = None,
    *,
    u: Numbers = None,
    y: Numbers = None,
    sizes: bool = False,
    exponents: bool = False,
    **fields: Numbers,
) -> Any:
    """The state of a chain of N monomers, by default the longest, at temperature T, which may be infinite.

    It is a `Thermodynamics`, with more columns if the model has other variables, or if the weights u and y are given
    in place of T and a field. `sizes` adds Re2 and Rg2, and `exponents` the local nu and gamma. Several values give a
    list, in which the last field runs fastest and N slowest.
    """
    asked = flag(sizes, "sizes"), flag(exponents, "exponents")
    found = decimal_thermodynamics(table, lengths_for(table, N, *asked), points(table, T=T, u=u, y=y, **fields), *asked)
    return one_or_list([*map(in_floats, found)], T, N, u, y, *fields.values())


def decimal_thermodynamics(
    table: DensityOfStates,
    lengths: Sequence[int],
    chosen: Sequence[Point],
    sizes: bool = False,
    exponents: bool = False,
    contacts: bool = False,
) -> Iterator[Any]:
    """The same in decimals, which can be as small as 1e-400 where a float cannot.

    With `contacts` the rows have the mean and the variance of K, even where the energy already tells those.
    """
    check_rows(len(lengths), len(chosen))
    chains = {N: states_of(table, N) for N in lengths}
    for setting in {tuple(point.setting.held.items()): point.setting for point in chosen}.values():
        for states in chains.values():
            allowed(states, setting)  # A distance that is out of reach is refused before any work.
    further = FurtherColumns(table, sizes, exponents)
    for N, states in chains.items():
        chain, columns = Chain(states), chain_columns(table, N)
        for _, group in groupby(chosen, lambda point: (point.T, point.u, point.setting.contact)):
            with localcontext(CONTEXT):
                found = list(_at_one_temperature(chain, N, alike := list(group)))
            for point, (own, moments) in zip(alike, found, strict=True):  # The caller must not inherit the context.
                moments = moments if contacts or point.setting.columns else {}
                yield row(Thermodynamics, **columns, **point.columns, **own, **moments, **further(N, point))


def _at_one_temperature(chain: Chain, N: int, chosen: list[Point]) -> Iterator[tuple[_Cells, _Cells]]:
    """For each point, the columns from lnZ to the specific heat, and then the means and variances."""
    sums = chain.sums(*chosen[0].energies[:2])
    if chosen[0].setting.held:
        for point in chosen:
            forces = {place: _holding_field(chain, sums, point, place) for place in point.setting.held}
            yield from _states(sums.only(point.setting.held), N, [point], forces)
    else:
        for start in range(0, len(chosen), size := chain.columns_in(_CELLS_AT_ONCE)):
            yield from _states(sums, N, chosen[start : start + size], {})


def _states(
    sums: ContactSums, N: int, chosen: list[Point], holding: dict[int, Decimal]
) -> Iterator[tuple[_Cells, _Cells]]:
    """`holding` is the mean field of each variable that is held, by its place."""
    beta, a, _ = chosen[0].energies
    ensemble = Ensemble(sums, beta, np.full(len(chosen), a), [*np.array([point.energies[2] for point in chosen]).T])
    contacts, excitation, log_Z = ensemble.contacts(), ensemble.excitation(), ensemble.log_Z
    variables = [ensemble.variable(place) for place in range(len(chosen[0].fields))]
    for at, point in enumerate(chosen):
        T, log_norm = point.temperature, ensemble.log_norm[at]
        energy = -point.setting.contact_gain * contacts.mean[at]
        means, variances = {"contacts": contacts.mean[at]}, {"contacts_variance": contacts.variance[at]}
        for place, field in enumerate(point.fields):
            variable, mean, variance = field.variable, variables[place].mean[at], variables[place].variance[at]
            if field.holds:
                means[variable.field] = holding[place]
                continue
            if variable.signed and abs(log_y := point.log_y(field)) < TINY:
                mean = log_y * variance  # The two signs cancel, and leave the linear response.
            means[variable.mean], variances[f"{variable.mean}_variance"] = mean, variance
            energy -= _times(point.gain(field), mean)
        own = {
            "lnZ": log_Z[at],
            "free_energy": -ensemble.ground_gain[at] - _times(T, log_norm) if a > 0 else -_times(T, log_Z[at]),
            "energy": energy,
            "entropy": log_norm + beta * excitation.mean[at],
            "specific_heat": beta**2 * excitation.variance[at] / N,
        }
        yield own, means | variances


def _times(factor: Decimal, value: Decimal) -> Decimal:
    """The factor may be infinite. A value that is exactly 0 stays so."""
    return factor * value if value else Decimal(0)


def _holding_field(chain: Chain, sums: ContactSums, point: Point, place: int) -> Decimal:
    """The slope of the free energy between v − 1 and v + 1. It is infinite if the chain cannot take one of those."""
    held, T, zero = point.setting.held, point.temperature, Decimal(0)
    sides = [held | {place: held[place] + step} for step in (-1, 1)]
    if point.fields[place].variable.signed and not held[place]:
        return zero
    below, above = map(sums.only, sides)
    if not len(above.v) or not len(below.v):
        return Decimal("-inf" if len(above.v) else "inf")
    beta, a, b = point.energies
    is_hot = all(abs(beta * gain) < TINY for gain in (a, *b))
    if is_hot:  # The weights round to the counts, and T would multiply what they lose. So expand ln Z in 1/T.
        below, above = map(chain.sums(zero, a).only, sides)
    near, far = (Ensemble(each, zero if is_hot else beta, a, b) for each in (below, above))
    gain, log_ratio = (near.ground_gain - far.ground_gain).item(), (near.log_norm - far.log_norm).item()
    if is_hot:
        (near_mean, near_variance), (far_mean, far_variance) = near.excitation(), far.excitation()
        gain += (far_mean - near_mean + beta * (near_variance - far_variance) / 2).item()
    if beta and T.is_infinite():  # Only a given y makes the weights differ from the counts.
        return _times(T, log_ratio + gain)
    return (_times(T, log_ratio) + (gain if T > 0 else -gain)) / 2


@analysis
def mean_sizes(
    table: DensityOfStates,
    T: Numbers = None,
    N: ChainLengths = None,
    *,
    u: Numbers = None,
    contact_energy: Numbers = None,
) -> Any:
    """⟨Re²⟩ and ⟨Rg²⟩ of a chain of N monomers, by default the longest that has sizes, as `MeanSizes`.

    Several temperatures or lengths give a list.
    """
    lengths, chosen = lengths_of(table, N, sizes=True), points(table, T=T, u=u, contact_energy=contact_energy)
    check_rows(len(lengths), len(chosen))
    found = [in_floats(size) for each in lengths for size in decimal_sizes(table, each, chosen)]
    return one_or_list(found, T, N, u, contact_energy)


def decimal_sizes(table: DensityOfStates, N: int, chosen: Sequence[Point]) -> Iterator[Any]:
    sizes = FurtherColumns(table, sizes=True)
    return (row(MeanSizes, N=N, **point.columns, **sizes(N, point)) for point in chosen)
