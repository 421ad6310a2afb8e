"""The conditions of a chain: its length, a temperature and a field, such as a wall's energy or a force.

A state with K contacts, in which the model's second variable is v, weighs u^K y^v. A caller gives the weights u and
y themselves, or a temperature and a field: u = exp(contact energy / T), and y = exp(±field / T), with − if the
field is a cost. The contact energy is 1 by default.
"""

from collections.abc import Iterable, Mapping, Sequence, Sized
from decimal import Decimal
from functools import partial
from typing import NamedTuple

from ooc_isaw.analysis.ranges import (
    CONTACT_WEIGHT,
    CONTEXT,
    DEFAULT_STEPS,
    MOST_VALUES,
    SECOND_WEIGHT,
    TEMPERATURE,
    Numbers,
    Quantity,
)
from ooc_isaw.arguments import is_several
from ooc_isaw.errors import InputError
from ooc_isaw.models.definition import Model, Variable
from ooc_isaw.models.density import DensityOfStates, as_table, model_of, one_length, sides_of
from ooc_isaw.models.registry import MODELS, require
from ooc_isaw.results.lengths import format_lengths, parse_lengths

ChainLengths = int | str | Iterable[int] | None

CONTACT = "contact_energy"  # It is passed with the fields, and every model takes it.

_STRONGEST = "1e6"
_CONTACT_ENERGY = Quantity("contact energy", "contact energy", f"-{_STRONGEST}", _STRONGEST)
_ZERO, _ONE, _INFINITY = Decimal(0), Decimal(1), Decimal("inf")


class Field(NamedTuple):
    """One value of a field, or of what stands in its place. In a model without a second variable it has no name.

    The contact energy goes with it, as the other energy that stays the same while the temperature changes.
    """

    name: str = ""  # as in the API and in the results
    value: Decimal = _ZERO
    variable: Variable | None = None
    contact: Decimal | None = None  # None if it was not given

    @property
    def contact_gain(self) -> Decimal:
        """By how much each contact lowers the energy."""
        return _ONE if self.contact is None else self.contact

    @property
    def holds(self) -> bool:
        """Whether the second variable itself is held at the value."""
        return self.variable is not None and self.name == self.variable.held

    @property
    def is_weight(self) -> bool:
        """Whether the value is y."""
        return self.name == "y"

    @property
    def gain(self) -> Decimal:
        """By how much each unit of the second variable lowers the energy, unless the value is y."""
        if self.variable is None or self.holds:
            return _ZERO
        return self.value if self.variable.sign > 0 else self.value.copy_negate()

    @property
    def column(self) -> dict[str, Decimal | int]:
        """What it adds to a row of results."""
        own = {self.name: int(self.value) if self.holds else self.value} if self.name else {}
        return own if self.contact is None else {CONTACT: self.contact, **own}


class Point(NamedTuple):
    """One temperature with one field. Of T and u, the one that was not given is None."""

    T: Decimal | None
    u: Decimal | None = None
    field: Field = Field()

    @property
    def beta(self) -> Decimal:
        """1 / T. If u was given, the contact energy is 1."""
        return CONTEXT.ln(self.u or _ZERO) if self.T is None else CONTEXT.divide(1, self.T)

    @property
    def log_u(self) -> Decimal:
        return CONTEXT.multiply(self.field.contact_gain, self.beta)

    @property
    def log_y(self) -> Decimal:
        if self.field.is_weight:
            return CONTEXT.ln(self.field.value)
        return self.field.gain and CONTEXT.multiply(self.field.gain, self.beta)

    @property
    def log_weights(self) -> tuple[float, float]:
        return float(self.log_u), float(self.log_y)

    @property
    def temperature(self) -> Decimal:
        """It is infinite for u = 1, and negative for a smaller u."""
        return self.T or (CONTEXT.divide(1, self.beta) if self.u != 1 else _INFINITY)

    @property
    def gain(self) -> Decimal:
        """As `Field.gain`, also if y was given. At an infinite temperature, only an infinite one makes y ≠ 1."""
        if not self.field.is_weight:
            return self.field.gain
        return self.log_y and CONTEXT.multiply(self.log_y, self.temperature)

    @property
    def energies(self) -> tuple[Decimal, Decimal, Decimal]:
        """β ≥ 0, and the gains a and b of a contact and of a unit of v, for which a state weighs exp(β (a K + b v)).

        Wherever the temperature is positive and finite, they are 1/T, the contact energy and `gain`.
        """
        beta, contact = self.beta, self.field.contact_gain
        if not beta and self.field.is_weight:
            return _ONE, _ZERO, self.log_y
        return (beta, contact, self.gain) if beta >= 0 else (beta.copy_abs(), -_ONE, self.gain.copy_negate())

    @property
    def columns(self) -> dict[str, Decimal | int]:
        """For a row of results: T and the field, and then the weights that were given in their place."""
        field, weights = self.field, {} if self.u is None else {"u": self.u}
        if not (field.variable and field.is_weight):
            return {"T": self.temperature, **field.column, **weights}
        value = CONTEXT.multiply(field.variable.sign, self.gain)
        return {"T": self.temperature, field.variable.field: value, **weights, **field.column}


def in_words(name: str) -> str:
    """An argument's name, as a message or a label says it."""
    return name.replace("_", " ")


def field_names(held: bool = False) -> list[str]:
    """Every model's field, as the API names it. With `held`, also each argument that holds a variable fixed."""
    variables = [model.variable for model in MODELS.values() if model.variable]
    return [name for each in variables for name in (each.field, held and each.held) if name]


def has_field(given: Mapping[str, Numbers]) -> bool:
    """Whether these arguments set a field, or something in its place."""
    return any(value is not None for name, value in given.items() if name != CONTACT)


def chain_columns(table: DensityOfStates, N: int) -> dict[str, int]:
    """How a row of results begins: with the length, and any slit or box."""
    return {"N": N, **sides_of(table)}


def lengths_of(table: DensityOfStates, N: ChainLengths, *, sizes: bool = False) -> tuple[int, ...]:
    """The argument N as lengths that the table has, ascending. By default it is the longest."""
    if isinstance(N, str) or is_several(N):
        return as_table(table).select(parse_lengths(N) if isinstance(N, str) else N, sizes=sizes).lengths
    return (one_length(table, N, sizes=sizes),)  # type: ignore[arg-type]


def single_length(table: DensityOfStates, N: ChainLengths) -> int:
    """The same, for a picture that has room for one chain."""
    *shorter, longest = lengths = lengths_of(table, N)
    if shorter:
        raise InputError(f"this picture shows one chain, not N = {format_lengths(lengths)}. Choose one.", option="--N")
    return longest


def _takes(name: str, model: Model) -> bool:
    return model.variable is not None and name in ("y", model.variable.field, model.variable.held)


def contact_energies(given: Numbers, steps: int = DEFAULT_STEPS) -> Sequence[Decimal | None]:
    if given is None:
        return [None]
    if not (found := _CONTACT_ENERGY.several(given, steps)):
        raise InputError("the contact energy is empty. Give at least one value.")
    return found


def fields_for(table: DensityOfStates, steps: int = DEFAULT_STEPS, /, **given: Numbers) -> list[Field]:
    """Each value of the one argument that is not None, or else the model's field at 0. One of them may be y.

    There may be one contact energy besides.
    """
    contact, *more = contact_energies(given.pop(CONTACT, None))
    if more:
        raise InputError("this takes one contact energy at a time. Give a single one.")
    model, asked = model_of(as_table(table)), {name: value for name, value in given.items() if value is not None}
    for name in asked:
        what = f"results for a given {in_words(name)}" + ", which has nothing to weigh" * (name == "y")
        require(model, what, partial(_takes, name))
    if model.variable is None:
        return [Field(contact=contact)]
    if len(asked) > 1:
        raise InputError(f"of {' and '.join(map(in_words, asked))}, each decides the other. Give only one.")
    name, values = asked.popitem() if asked else (model.variable.field, 0)
    if name == model.variable.held:
        quantity = Quantity(name, name, "0", _STRONGEST, whole=True)
    else:
        quantity = SECOND_WEIGHT if name == "y" else Quantity(in_words(name), "field", f"-{_STRONGEST}", _STRONGEST)
    if not (found := quantity.several(values, steps)):
        raise InputError(f"{name} is empty. Give at least one value.")
    return [Field(name, value, model.variable, contact) for value in found]


def all_fields(table: DensityOfStates, steps: int = DEFAULT_STEPS, /, **given: Numbers) -> list[Field]:
    """The same for any number of contact energies, which run slowest."""
    contacts, fields = contact_energies(given.pop(CONTACT, None), steps), fields_for(table, steps, **given)
    _check_pairs(contacts, fields)
    return [field._replace(contact=contact) for contact in contacts for field in fields]


def _check_pairs(first: Sized, second: Sized) -> None:
    if len(first) * len(second) > MOST_VALUES:
        raise InputError(
            f"{len(first):,} by {len(second):,} values make over {MOST_VALUES:,} pairs. Take larger steps."
        )


def temperatures(T: Numbers, u: Numbers, steps: int = DEFAULT_STEPS, weight: Quantity = CONTACT_WEIGHT) -> list[Point]:
    """Each value of the one that is given, with no field yet."""
    if T is None and u is None:
        raise InputError("give a temperature T, or the weight u of a contact.", option="--T 1.5")
    if T is not None and u is not None:
        raise InputError("u and T each give the weight of a contact, u = exp(1/T). Give only one.")
    if T is None:
        return [Point(None, each) for each in weight.several(u, steps)]
    return [Point(each) for each in TEMPERATURE.several(T, steps)]


def paired(plain: list[Point], fields: list[Field]) -> list[Point]:
    """Each temperature with each field, which runs fastest."""
    _check_pairs(plain, fields)
    if plain and plain[0].T is None and fields[0].contact is not None:
        raise InputError(
            "a contact energy needs a temperature T, and with it decides u. Give T, and no u.", option="--T"
        )
    return [Point(T, u, field) for T, u, _ in plain for field in fields]


def points(
    table: DensityOfStates, steps: int = DEFAULT_STEPS, /, *, T: Numbers = None, u: Numbers = None, **fields: Numbers
) -> list[Point]:
    """Every combination that these arguments name. `fields` may include y."""
    chosen = all_fields(table, steps, **fields)
    return paired(temperatures(T, u, steps), chosen)
