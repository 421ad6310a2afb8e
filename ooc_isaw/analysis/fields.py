"""Fields, such as a wall's energy or a force. Each acts on the second variable of one model."""

from decimal import Decimal
from typing import NamedTuple

from ooc_isaw.analysis.ranges import DEFAULT_STEPS, Quantity, Value, Values
from ooc_isaw.arguments import is_several
from ooc_isaw.errors import InputError
from ooc_isaw.models.density import DensityOfStates, as_table, model_of
from ooc_isaw.models.registry import MODELS, require

_STRONGEST = "1e6"


class Field(NamedTuple):
    """One value of a field. In a model without a second variable it has no name, and is 0."""

    name: str = ""  # as in the API and in the results
    value: Decimal = Decimal(0)
    holds: bool = False  # If so, the value is not a field's: the variable itself is held at it.

    @property
    def column(self) -> dict[str, Decimal | int]:
        """What it adds to a row of results."""
        return {self.name: int(self.value) if self.holds else self.value} if self.name else {}


def option_name(name: str) -> str:
    return "--" + name.replace("_", "-")


def field_names(held: bool = False) -> list[str]:
    """Every model's field, as the API names it. With `held`, also each argument that holds a variable fixed."""
    variables = [model.variable for model in MODELS.values() if model.variable]
    return [name for each in variables for name in (each.field, held and each.held) if name]


def fields_for(table: DensityOfStates, steps: int = DEFAULT_STEPS, **given: Values) -> list[Field]:
    """Each value of the one argument that is not None, or else the model's field at 0."""
    model, asked = model_of(as_table(table)), {name: value for name, value in given.items() if value is not None}
    for name in asked:
        require(
            model,
            f"results with {option_name(name)}",
            lambda model, name=name: model.variable and name in (model.variable.field, model.variable.held),  # type: ignore[misc]
        )
    if model.variable is None:
        return [Field()]
    if len(asked) > 1:
        raise InputError(f"of {' and '.join(map(option_name, asked))}, each decides the other. Give only one.")
    name, values = asked.popitem() if asked else (model.variable.field, 0)
    symbol, holds = option_name(name).lstrip("-"), name == model.variable.held
    if holds:
        quantity = Quantity(symbol, name, "0", _STRONGEST, whole=True)
    else:
        quantity = Quantity(symbol, "field", f"-{_STRONGEST}", _STRONGEST)
    if not (found := quantity.several(values, steps)):
        raise InputError(f"{name} is empty. Give at least one value.")
    return [Field(name, value, holds) for value in found]


def one_field(table: DensityOfStates, **given: Value | None) -> Field:
    fields = fields_for(table, DEFAULT_STEPS, **given)
    if len(fields) > 1 or any(map(is_several, given.values())):
        raise InputError(f"{fields[0].name} must be a single value here. Make one call for each.")
    return fields[0]
