"""What the axes and the keys of the figures say."""

from __future__ import annotations

from collections.abc import Sequence
from decimal import Decimal
from itertools import product
from math import isclose, isfinite, prod
from typing import TYPE_CHECKING, NamedTuple

from ooc_isaw.analysis.fields import Field, Point, Setting, in_words
from ooc_isaw.analysis.plots.styles import MOST_STYLES, CurveKey, Style
from ooc_isaw.errors import InputError
from ooc_isaw.models.definition import Model, Variable
from ooc_isaw.models.registry import DEFAULT

if TYPE_CHECKING:
    from matplotlib.axes import Axes

CONTACTS = "Contacts $K$"
DENSITY = r"Density of states $\Omega_N({})$"
MONOMERS = "Monomers $N$"
ONE_OVER_N = "$1/N$  (filled: even $N$, hollow: odd $N$)"
TEMPERATURE = r"Temperature $k_\mathrm{B}T/\epsilon$"
U = r"$u=\exp(\epsilon/k_\mathrm{B}T)$"

CURVE_FIELDS = 5  # steps of a range that names none, if each of its values makes a curve
_MOST_CURVES = 1000


def place_of(point: Point) -> float:
    """Along an axis: its T, or its u if that was given."""
    return float(point.u if point.T is None else point.T)  # type: ignore[arg-type]


def temperature_label(point: Point) -> str:
    return f"Weight of a contact {U}" if point.T is None else TEMPERATURE


def temperature_text(point: Point) -> str:
    value = f"{place_of(point):g}".replace("inf", r"\infty")
    return f"${'u' if point.T is None else 'T'}={value}$"


def temperature_axis(axes: Axes, grid: Sequence[Point]) -> None:
    axes.set(xlabel=temperature_label(grid[0]), xlim=span([*map(place_of, grid)]))


def span(values: Sequence[float]) -> tuple[float, float]:
    """The ends of an axis for this range. A range of T or of weights from 0 has left out 0 itself."""
    return 0 if isclose(2 * values[0], values[1]) and len(values) > 2 else values[0], values[-1]


def field_symbol(field: Field) -> str:
    return "y" if field.is_weight else symbol_of(field.variable) if field.holds else field.variable.symbol


def contact_text(contact: Decimal | None) -> str:
    return "" if contact is None else rf"$\epsilon_\mathrm{{c}}={float(contact):g}$"


def field_text(field: Field) -> str:
    return f"${field_symbol(field)}={float(field.value):g}$"


def setting_text(setting: Setting) -> str:
    """Its fields, after the contact energy if that was given."""
    return ", ".join(filter(None, [contact_text(setting.contact), *map(field_text, setting.fields)]))


def field_label(field: Field) -> str:
    if field.is_weight:
        energy = "-" * (field.variable.sign < 0) + field.variable.symbol
        return rf"Weight $y=\exp({energy}/k_\mathrm{{B}}T)$ of the {field.variable.mean}"
    return f"{in_words(field.name).capitalize()} ${field_symbol(field)}" + ("$" if field.holds else r"/\epsilon$")


def symbol_of(variable: Variable) -> str:
    """For use in a formula."""
    return variable.key if len(variable.key) == 1 else rf"\mathrm{{{variable.key}}}"


def variable_label(variable: Variable, symbol: str = "") -> str:
    """Of an axis. A variable whose key is a word needs no symbol."""
    name = variable.mean.capitalize()
    return name if variable.mean == variable.key else f"{name} ${symbol or symbol_of(variable)}$"


def level_text(model: Model, keys: Sequence[str], values: Sequence[int]) -> str:
    """The values of these keys, which are K or the model's variables."""
    symbols = {"K": "K"} | {variable.key: symbol_of(variable) for variable in model.variables}
    return ", ".join(f"${symbols[key]}={value}$" for key, value in zip(keys, values, strict=True))


def title(model: Model, *shared: str) -> str:
    """What is counted, and what all of the picture shares. Plain walks alone need no title."""
    noun = model.noun.capitalize().replace(" x ", r" $\times$ ")
    return "" if model is DEFAULT and not any(shared) else ", ".join([noun, *filter(None, shared)])


class Scale(NamedTuple):
    """The values that a picture has of one quantity."""

    noun: str
    label: str  # of an axis or a colour bar
    places: Sequence[float]  # along that
    texts: Sequence[str]  # for a legend or a title. One that is empty goes without saying.


def length_scale(lengths: Sequence[int]) -> Scale:
    return Scale("length", MONOMERS, lengths, [f"$N={N}$" for N in lengths])


def temperature_scale(chosen: Sequence[Point]) -> Scale:
    return Scale(
        "temperature", temperature_label(chosen[0]), [*map(place_of, chosen)], [*map(temperature_text, chosen)]
    )


def field_scale(fields: Sequence[Field]) -> Scale:
    places = [int(field.value) if field.holds else float(field.value) for field in fields]
    return Scale("field", field_label(fields[0]), places, [*map(field_text, fields)])


def setting_scales(settings: Sequence[Setting]) -> list[Scale]:
    """For every combination of some fields, each listed once, at one contact energy."""
    by_variable = zip(*(setting.fields for setting in settings), strict=True)
    return [contact_scale([settings[0].contact]), *(field_scale([*dict.fromkeys(each)]) for each in by_variable)]


def contact_scale(contacts: Sequence[Decimal | None]) -> Scale:
    label, places = r"Contact energy $\epsilon_\mathrm{c}/\epsilon$", [float(each or 0) for each in contacts]
    return Scale("contact energy", label, places, [*map(contact_text, contacts)])


def slit_scale(widths: Sequence[int]) -> Scale:
    return Scale("slit", "Width $D$ of the slit, in sites", widths, [f"slit $D={width}$" for width in widths])


def chain_key(
    model: Model, lengths: Sequence[int], settings: Sequence[Setting] = (Setting(),), *shared: str
) -> CurveKey:
    """For a curve at each length and each setting, of which the setting runs fastest."""
    return curve_key(model, [length_scale(lengths), *setting_scales(settings)], *shared)


def curve_key(model: Model, scales: Sequence[Scale], *shared: str) -> CurveKey:
    """For a curve at each combination, of which the last scale runs fastest. The title has what all curves share."""
    varied = [each for each in scales if len(each.texts) > 1] or [each for each in scales if each.texts[0]][:1]
    heading = title(model, *(each.texts[0] for each in scales if each not in varied), *shared)
    curves, (first, *others) = prod(len(each.texts) for each in varied), varied
    if others and curves > MOST_STYLES:
        raise InputError(
            f"that makes {curves:,} curves, and a legend can tell {MOST_STYLES} apart. "
            f"Give one {', or one '.join(each.noun for each in varied)}."
        )
    if curves > _MOST_CURVES:
        raise InputError(f"each {first.noun} makes a curve, and the most is {_MOST_CURVES:,}. Give fewer.")
    if curves > MOST_STYLES and not all(map(isfinite, first.places)):
        raise InputError(f"over {MOST_STYLES} curves get a colour bar, which has no place for T = inf. Give weights u.")
    return CurveKey([*map(", ".join, product(*(each.texts for each in varied)))], first.places, first.label, heading)


def plot_by_parity(axes: Axes, places: Sequence[tuple[int, float, float]], style: Style) -> None:
    """Each place is N, x and y. Its marker is filled for an even N, as `ONE_OVER_N` says."""
    for odd, face in enumerate([style["color"], "none"]):
        if chosen := [place for N, *place in places if odd == N % 2]:
            axes.plot(*zip(*chosen, strict=True), **style | {"linestyle": "", "markerfacecolor": face})
            style = style | {"label": None}  # One entry in the legend serves both parities.
