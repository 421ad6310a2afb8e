"""The conditions of a chain: its length, a temperature, and a field for each variable, such as a wall's energy.

A state with K contacts weighs u^K, times y^v for each other variable v of the model. A caller gives a temperature and
fields: u = exp(contact energy / T), and y = exp(±field / T), with − if the field is a cost. The contact energy is 1 by
default. The caller may instead give u itself, and the y of the model's first variable.
"""

from collections.abc import Iterable, Mapping, Sequence, Sized
from decimal import Decimal
from functools import partial
from itertools import product
from math import prod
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
    """One value of a variable's field, or of what stands in its place."""

    name: str  # as in the API and in the results
    value: Decimal
    variable: Variable

    @property
    def holds(self) -> bool:
        """Whether the variable itself is held at the value."""
        return self.name == self.variable.held

    @property
    def is_weight(self) -> bool:
        """Whether the value is y."""
        return self.name == "y"

    @property
    def is_energy(self) -> bool:
        """Whether the value is the field itself, which gives a weight only with a temperature."""
        return self.name == self.variable.field

    @property
    def gain(self) -> Decimal:
        """By how much each unit of the variable lowers the energy. It is 0 unless the value is an energy."""
        if not self.is_energy:
            return _ZERO
        return self.value if self.variable.sign > 0 else self.value.copy_negate()

    @property
    def cell(self) -> Decimal | int:
        """The value in a row of results."""
        return int(self.value) if self.holds else self.value


class Setting(NamedTuple):
    """All that stays the same while the temperature changes."""

    fields: tuple[Field, ...] = ()  # one for each of the model's variables
    contact: Decimal | None = None  # the contact energy, if it was given

    @property
    def contact_gain(self) -> Decimal:
        """By how much each contact lowers the energy."""
        return _ONE if self.contact is None else self.contact

    @property
    def has_weight(self) -> bool:
        return any(field.is_weight for field in self.fields)

    @property
    def has_gain(self) -> bool:
        """Whether some field is an energy other than 0."""
        return any(field.gain for field in self.fields)

    @property
    def held(self) -> dict[int, int]:
        """The value of each variable that is held, by its place among the variables."""
        return {place: int(field.value) for place, field in enumerate(self.fields) if field.holds}

    @property
    def columns(self) -> dict[str, Decimal | int]:
        """What it adds to a row of results."""
        own = {field.name: field.cell for field in self.fields}
        return own if self.contact is None else {CONTACT: self.contact, **own}

    def with_field(self, place: int, field: Field) -> "Setting":
        return self._replace(fields=(*self.fields[:place], field, *self.fields[place + 1 :]))


class Point(NamedTuple):
    """One temperature with one setting. Of T and u, the one that was not given is None."""

    T: Decimal | None
    u: Decimal | None = None
    setting: Setting = Setting()

    @property
    def fields(self) -> tuple[Field, ...]:
        return self.setting.fields

    @property
    def beta(self) -> Decimal:
        """1 / T. If u was given, the contact energy is 1."""
        return CONTEXT.ln(self.u or _ZERO) if self.T is None else CONTEXT.divide(1, self.T)

    @property
    def log_u(self) -> Decimal:
        return CONTEXT.multiply(self.setting.contact_gain, self.beta)

    def log_y(self, field: Field) -> Decimal:
        return CONTEXT.ln(field.value) if field.is_weight else field.gain and CONTEXT.multiply(field.gain, self.beta)

    @property
    def log_ys(self) -> tuple[Decimal, ...]:
        return tuple(map(self.log_y, self.fields))

    @property
    def log_weights(self) -> tuple[float, ...]:
        """ln u, and then ln y of each variable."""
        return float(self.log_u), *map(float, self.log_ys)

    @property
    def temperature(self) -> Decimal:
        """It is infinite for u = 1, and negative for a smaller u."""
        return self.T or (CONTEXT.divide(1, self.beta) if self.u != 1 else _INFINITY)

    def gain(self, field: Field) -> Decimal:
        """As `Field.gain`, also if y was given. At an infinite temperature, only an infinite one makes y ≠ 1."""
        if not field.is_weight:
            return field.gain
        return (log_y := self.log_y(field)) and CONTEXT.multiply(log_y, self.temperature)

    @property
    def energies(self) -> tuple[Decimal, Decimal, tuple[Decimal, ...]]:
        """β ≥ 0, the gain a of a contact, and the gain b of each variable v. A state weighs exp(β (a K + Σ b v)).

        Wherever the temperature is positive and finite, they are 1/T, the contact energy and each `gain`.
        """
        if not (beta := self.beta) and self.setting.has_weight:
            return _ONE, _ZERO, self.log_ys
        gains = tuple(map(self.gain, self.fields))
        if beta >= 0:
            return beta, self.setting.contact_gain, gains
        return beta.copy_abs(), -_ONE, tuple(gain.copy_negate() for gain in gains)

    @property
    def columns(self) -> dict[str, Decimal | int]:
        """For a row of results: T and the fields, and then the weights that were given in their place."""
        weights = {} if self.u is None else {"u": self.u}
        if not self.setting.has_weight:
            return {"T": self.temperature, **self.setting.columns, **weights}
        fields = dict(
            (each.variable.field, CONTEXT.multiply(each.variable.sign, self.gain(each)))
            if each.is_weight
            else (each.name, each.cell)
            for each in self.fields
        )
        return {"T": self.temperature, **fields, **weights, **self.setting.columns}


def in_words(name: str) -> str:
    """An argument's name, as a message or a label says it."""
    return name.replace("_", " ")


def field_names(held: bool = False) -> list[str]:
    """Every model's field, as the API names it. With `held`, also each argument that holds a variable fixed."""
    variables = [variable for model in MODELS.values() for variable in model.variables]
    return [*dict.fromkeys(name for each in variables for name in (each.field, held and each.held) if name)]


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


def arguments_of(model: Model) -> list[tuple[str, ...]]:
    """For each variable, the arguments that can set it: any that holds it, its field, and any weight."""
    return [
        tuple(filter(None, (variable.held, variable.field, "y" * (place == 0))))
        for place, variable in enumerate(model.variables)
    ]


def unset_variables(model: Model, given: Mapping[str, Numbers]) -> dict[int, Variable]:
    """Those that none of these arguments sets, by their places."""
    is_unset = [all(given.get(name) is None for name in names) for names in arguments_of(model)]
    return {place: variable for place, variable in enumerate(model.variables) if is_unset[place]}


def _takes(name: str, model: Model) -> bool:
    return any(name in names for names in arguments_of(model))


def needs_temperature(table: DensityOfStates, name: str) -> InputError:
    """For a field that was given without T or u."""
    weight = ", or give y" * (name in arguments_of(model_of(table))[0])
    return InputError(f"the {in_words(name)} gives a weight only with a temperature. Add T{weight}.")


def contact_energies(given: Numbers, steps: int = DEFAULT_STEPS) -> Sequence[Decimal | None]:
    if given is None:
        return [None]
    if not (found := _CONTACT_ENERGY.several(given, steps)):
        raise InputError("the contact energy is empty. Give at least one value.")
    return found


def field_values(table: DensityOfStates, steps: int | Sequence[int], /, **given: Numbers) -> list[list[Field]]:
    """For each variable, the values of its one argument that is not None, or else its field at 0.

    `steps` is for a range that names none. There may be a number for each variable.
    """
    model = model_of(as_table(table))
    asked = {name: value for name, value in given.items() if value is not None and name != CONTACT}
    for name in asked:
        what = f"results for a given {in_words(name)}" + ", which has nothing to weigh" * (name == "y")
        require(model, what, partial(_takes, name))
    found = []
    for place, (variable, names) in enumerate(zip(model.variables, arguments_of(model), strict=True)):
        name, *others = own = [name for name in asked if name in names] or [variable.field]
        if others:
            raise InputError(f"of {' and '.join(map(in_words, own))}, each decides the other. Give only one.")
        if name == variable.held:
            quantity = Quantity(name, name, "0", _STRONGEST, whole=True)
        else:
            quantity = SECOND_WEIGHT if name == "y" else Quantity(in_words(name), "field", f"-{_STRONGEST}", _STRONGEST)
        if not (values := quantity.several(asked.get(name, 0), steps if isinstance(steps, int) else steps[place])):
            raise InputError(f"{name} is empty. Give at least one value.")
        found.append([Field(name, value, variable) for value in values])
    return found


def combined(contacts: Sequence[Decimal | None], fields: Sequence[Sequence[Field]]) -> list[Setting]:
    """Every combination. The contact energy runs slowest, and the last variable's field fastest."""
    _check_pairs(contacts, *fields)
    return [Setting(each, contact) for contact in contacts for each in product(*fields)]


def settings_for(
    table: DensityOfStates, steps: int | Sequence[int] = DEFAULT_STEPS, /, **given: Numbers
) -> list[Setting]:
    """Every combination of the `field_values`, with at most one contact energy."""
    if len(contacts := contact_energies(given.get(CONTACT))) > 1:
        raise InputError("this takes one contact energy at a time. Give a single one.")
    return combined(contacts, field_values(table, steps, **given))


def all_settings(table: DensityOfStates, steps: int = DEFAULT_STEPS, /, **given: Numbers) -> list[Setting]:
    """The same for any number of contact energies."""
    return combined(contact_energies(given.get(CONTACT), steps), field_values(table, steps, **given))


def _check_pairs(*lists: Sized) -> None:
    if prod(map(len, lists)) > MOST_VALUES:
        sizes = " by ".join(f"{len(each):,}" for each in lists if len(each) > 1)
        raise InputError(f"{sizes} values make over {MOST_VALUES:,} pairs. Take larger steps.")


def temperatures(T: Numbers, u: Numbers, steps: int = DEFAULT_STEPS, weight: Quantity = CONTACT_WEIGHT) -> list[Point]:
    """Each value of the one that is given, with no field yet."""
    if T is None and u is None:
        raise InputError("give a temperature T, or the weight u of a contact.", option="--T 1.5")
    if T is not None and u is not None:
        raise InputError("u and T each give the weight of a contact, u = exp(1/T). Give only one.")
    if T is None:
        return [Point(None, each) for each in weight.several(u, steps)]
    return [Point(each) for each in TEMPERATURE.several(T, steps)]


def paired(plain: list[Point], settings: list[Setting]) -> list[Point]:
    """Each temperature with each setting, which runs fastest."""
    _check_pairs(plain, settings)
    if plain and plain[0].T is None and settings[0].contact is not None:
        raise InputError(
            "a contact energy needs a temperature T, and with it decides u. Give T, and no u.", option="--T"
        )
    return [Point(T, u, setting) for T, u, _ in plain for setting in settings]


def points(
    table: DensityOfStates, steps: int = DEFAULT_STEPS, /, *, T: Numbers = None, u: Numbers = None, **fields: Numbers
) -> list[Point]:
    """Every combination that these arguments name. `fields` may include y."""
    chosen = all_settings(table, steps, **fields)
    return paired(temperatures(T, u, steps), chosen)
