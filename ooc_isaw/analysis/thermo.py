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

_AT_ONCE = 500  # fields in one ensemble, whose arrays then take some ten megabytes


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

    It is a `Thermodynamics`, with more columns if the model has a second variable, or if the weights u and y are given
    in place of T and the field. `sizes` adds Re2 and Rg2, and `exponents` the local nu and gamma. Several values give a
    list, in which the field runs fastest and N slowest.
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
    for field in {point.field for point in chosen if point.field.holds}:
        for states in chains.values():
            allowed(states, field)  # A distance that is out of reach is refused before any work.
    further = FurtherColumns(table, sizes, exponents)
    for N, states in chains.items():
        chain, columns = Chain(states), chain_columns(table, N)
        for _, group in groupby(chosen, lambda point: (point.T, point.u, point.field.contact)):
            with localcontext(CONTEXT):
                found = list(_at_one_temperature(chain, N, alike := list(group)))
            for point, (own, moments) in zip(alike, found, strict=True):  # The caller must not inherit the context.
                moments = moments if contacts or point.field.column else {}
                yield row(Thermodynamics, **columns, **point.columns, **own, **moments, **further(N, point))


def _at_one_temperature(chain: Chain, N: int, chosen: list[Point]) -> Iterator[tuple[_Cells, _Cells]]:
    """For each point, the columns from lnZ to the specific heat, and then the means and variances."""
    sums = chain.sums(*chosen[0].energies[:2])
    if chosen[0].field.holds:
        for point in chosen:
            yield from _states(sums.only(int(point.field.value)), N, [point], _holding_field(chain, sums, point))
    else:
        for start in range(0, len(chosen), _AT_ONCE):
            yield from _states(sums, N, chosen[start : start + _AT_ONCE])


def _states(
    sums: ContactSums, N: int, chosen: list[Point], holding: Decimal | None = None
) -> Iterator[tuple[_Cells, _Cells]]:
    (beta, a, _), variable = chosen[0].energies, chosen[0].field.variable
    ensemble = Ensemble(sums, beta, a, np.array([point.energies[2] for point in chosen]))
    contacts, excitation, log_Z = ensemble.contacts(), ensemble.excitation(), ensemble.log_Z
    second = ensemble.variable() if variable else None
    for at, point in enumerate(chosen):
        T, log_norm, energy = point.temperature, ensemble.log_norm[at], -point.field.contact_gain * contacts.mean[at]
        means, variances = {"contacts": contacts.mean[at]}, {"contacts_variance": contacts.variance[at]}
        if variable and holding is not None:
            means[variable.field] = holding
        elif variable and second:
            mean, variance = second.mean[at], second.variance[at]
            if variable.signed and abs(point.log_y) < TINY:  # The two signs cancel, and leave the linear response.
                mean = point.log_y * variance
            means[variable.mean], variances[f"{variable.mean}_variance"] = mean, variance
            energy -= _times(point.gain, mean)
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


def _holding_field(chain: Chain, sums: ContactSums, point: Point) -> Decimal:
    """The slope of the free energy between v − 1 and v + 1, for a signed variable."""
    v, T, contact = int(point.field.value), point.temperature, point.field.contact_gain
    if v == 0:
        return Decimal(0)
    if v + 1 not in sums.v:
        return Decimal("inf")
    if abs(point.log_u) >= TINY:
        below, above = sums.only(v - 1), sums.only(v + 1)
        slope = contact * (below.best - above.best).item() + _times(T, (below.weight / above.weight).item().ln())
        return slope / 2
    # So hot a chain's weights round to its counts, and T would multiply what they lose. So expand ln Z in 1/T.
    zero = Decimal(0)
    below, above = (chain.sums(zero).only(each) for each in (v - 1, v + 1))
    near, far = (Ensemble(each, zero, 1, zero).contacts() for each in (below, above))
    expansion = near.mean - far.mean + point.log_u * (near.variance - far.variance) / 2
    return (_times(T, (below.weight / above.weight).item().ln()) + contact * expansion.item()) / 2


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
