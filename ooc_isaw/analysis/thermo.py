"""Canonical averages from the exact counts, with ε = k_B = 1."""

from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal, localcontext
from typing import Any, Generic, NamedTuple, overload

from ooc_isaw.analysis.calls import analysis
from ooc_isaw.analysis.fields import Field, fields_for
from ooc_isaw.analysis.ranges import TEMPERATURE, Value, Values, check_pairs, one_or_list
from ooc_isaw.analysis.report import row
from ooc_isaw.analysis.roots import Number
from ooc_isaw.analysis.weights import CONTEXT, TINY, ContactSums, Ensemble, allowed, contact_sums, states_of
from ooc_isaw.models.definition import Variable
from ooc_isaw.models.density import DensityOfStates, model_of, one_length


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
    T: Value | Iterable[Value],
    N: int | None = None,
    **fields: Values,
) -> Any:
    """The state of a chain of N monomers, by default the longest, at temperature T, which may be infinite.

    It is a `Thermodynamics`, with more fields if the model has a second variable. Several temperatures or fields
    give a list, in which the field runs fastest.
    """
    N, chosen = one_length(table, N), fields_for(table, **fields)
    found = [in_floats(each) for each in decimal_thermodynamics(table, N, TEMPERATURE.several(T), chosen)]
    return one_or_list(found, T, *fields.values())


def in_floats(decimals: Any) -> Any:
    return decimals._make(float(each) if isinstance(each, Decimal) else each for each in decimals)


def decimal_thermodynamics(
    table: DensityOfStates, N: int, temperatures: Sequence[Decimal], fields: Sequence[Field]
) -> Iterator[Any]:
    """The same in decimals, which hold a specific heat of 1e-400 where a float does not."""
    check_pairs(temperatures, fields)
    states, variable = states_of(table, N), model_of(table).variable
    for field in fields:
        allowed(states, field)  # A distance that is out of reach is refused before any work.
    for T in temperatures:
        with localcontext(CONTEXT):
            sums = contact_sums(states, 1 / T)
            rows = [_state(sums, variable, N, T, field) for field in fields]
        yield from rows  # outside the context, which the caller must not inherit


def _state(sums: dict[int, ContactSums], variable: Variable | None, N: int, T: Decimal, field: Field) -> Any:
    beta, held = 1 / T, int(field.value)
    strength = Decimal(0) if field.holds else field.value
    ensemble = Ensemble({held: sums[held]} if field.holds else sums, beta, strength)
    contacts, excitation, log_norm = ensemble.contacts(), ensemble.excitation(), ensemble.log_norm
    means, variances = {"contacts": contacts.mean}, {"contacts_variance": contacts.variance}
    energy = -contacts.mean
    if variable and field.holds:
        means[variable.field] = _holding_field(sums, held, T)
    elif variable:
        mean, variance = ensemble.variable()
        if variable.signed and abs(beta * strength) < TINY:  # The two signs cancel, and leave the linear response.
            mean = beta * strength * variance
        means[variable.mean], variances[f"{variable.mean}_variance"] = mean, variance
        energy -= strength * mean
    return row(
        Thermodynamics,
        N=N,
        T=T,
        **field.column,
        lnZ=log_norm - beta * ensemble.ground_energy,
        free_energy=ensemble.ground_energy - (T * log_norm if log_norm else 0),  # T may be infinite.
        energy=energy,
        entropy=log_norm + beta * excitation.mean,
        specific_heat=beta**2 * excitation.variance / N,
        **(means | variances if variable else {}),
    )


def _holding_field(sums: dict[int, ContactSums], v: int, T: Decimal) -> Decimal:
    """The slope of the free energy between v − 1 and v + 1, for a signed variable."""
    if v == 0:
        return Decimal(0)
    if v + 1 not in sums:
        return Decimal("inf")
    below, above = sums[v - 1], sums[v + 1]
    log_ratio = (below.weight / above.weight).ln()
    return (below.top - above.top + (T * log_ratio if log_ratio else Decimal(0))) / 2


@overload
def mean_sizes(table: DensityOfStates, T: Value, N: int | None = None) -> MeanSizes[float]: ...  # type: ignore[overload-overlap]
@overload
def mean_sizes(table: DensityOfStates, T: Iterable[Value], N: int | None = None) -> list[MeanSizes[float]]: ...
def mean_sizes(
    table: DensityOfStates, T: Value | Iterable[Value], N: int | None = None
) -> MeanSizes[float] | list[MeanSizes[float]]:
    """⟨Re²⟩ and ⟨Rg²⟩ of a chain of N monomers, by default the longest that has sizes.

    Several temperatures give a list.
    """
    N = one_length(table, N, sizes=True)
    return one_or_list([in_floats(decimal_sizes(table, each, N)) for each in TEMPERATURE.several(T)], T)


def decimal_sizes(table: DensityOfStates, T: Value, N: int) -> MeanSizes[Decimal]:
    T = TEMPERATURE.one(T)
    with localcontext(CONTEXT):
        columns = table.count(N), table.end_to_end(N), table.gyration(N)
        Z, end_to_end, gyration = (contact_sums({0: column}, 1 / T)[0].weight for column in columns)
        return MeanSizes(N, T, end_to_end / Z, gyration / Z / N**2)
