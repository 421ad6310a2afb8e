"""What the axes and the keys of the figures say."""

from __future__ import annotations

from collections.abc import Sequence
from math import isclose, isfinite
from typing import TYPE_CHECKING

from ooc_isaw.analysis.fields import Field, Point, in_words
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
    assert field.variable
    return "y" if field.is_weight else symbol_of(field.variable) if field.holds else field.variable.symbol


def field_text(field: Field) -> str:
    return field.name and f"${field_symbol(field)}={float(field.value):g}$"


def field_label(field: Field) -> str:
    assert field.variable
    if field.is_weight:
        energy = "-" * (field.variable.sign < 0) + field.variable.symbol
        return rf"Weight $y=\exp({energy}/k_\mathrm{{B}}T)$ of the {field.variable.mean}"
    return f"{in_words(field.name).capitalize()} ${field_symbol(field)}" + ("$" if field.holds else r"/\epsilon$")


def symbol_of(variable: Variable) -> str:
    """For use in a formula."""
    return variable.key if len(variable.key) == 1 else rf"\mathrm{{{variable.key}}}"


def title(model: Model, *shared: str) -> str:
    """What is counted, and what all of the picture shares. Plain walks alone need no title."""
    return "" if model is DEFAULT and not shared else ", ".join([model.noun.capitalize(), *shared])


def chain_key(model: Model, lengths: Sequence[int], fields: Sequence[Field] = (Field(),), *shared: str) -> CurveKey:
    """For a curve at each length and each field, of which the field runs fastest."""
    if len(fields) == 1:
        named = [field_text(field) for field in fields if field.name]
        return CurveKey([f"$N={N}$" for N in lengths], lengths, MONOMERS, title(model, *named, *shared))
    values = [float(field.value) for field in fields]
    return _with_lengths(
        model, lengths, CurveKey([*map(field_text, fields)], values, field_label(fields[0])), "field", shared
    )


def temperature_key(model: Model, lengths: Sequence[int], chosen: Sequence[Point]) -> CurveKey:
    """The same for each length and each temperature."""
    if len(chosen) == 1:
        return CurveKey([f"$N={N}$" for N in lengths], lengths, MONOMERS, title(model, temperature_text(chosen[0])))
    key = CurveKey([*map(temperature_text, chosen)], [*map(place_of, chosen)], temperature_label(chosen[0]))
    if len(chosen) > MOST_STYLES and not all(map(isfinite, key.values)):
        raise InputError(f"over {MOST_STYLES} curves get a colour bar, which has no place for T = inf. Give weights u.")
    return _with_lengths(model, lengths, key, "temperature", ())


def _with_lengths(model: Model, lengths: Sequence[int], key: CurveKey, noun: str, shared: Sequence[str]) -> CurveKey:
    if len(key.labels) > _MOST_CURVES:
        raise InputError(f"each {noun} makes a curve, and the most is {_MOST_CURVES:,}. Give fewer.")
    if len(lengths) == 1:
        return key._replace(title=title(model, f"$N={lengths[0]}$", *shared))
    if len(lengths) * len(key.labels) > MOST_STYLES:
        raise InputError(
            f"{len(lengths)} lengths at {len(key.labels)} {noun}s are more than the {MOST_STYLES} that a legend can "
            f"tell apart. Give one length, or one {noun}."
        )
    return CurveKey([f"$N={N}$, {label}" for N in lengths for label in key.labels], title=title(model, *shared))


def plot_by_parity(axes: Axes, places: Sequence[tuple[int, float, float]], style: Style) -> None:
    """Each place is N, x and y. Its marker is filled for an even N, as `ONE_OVER_N` says."""
    for odd, face in enumerate([style["color"], "none"]):
        if chosen := [place for N, *place in places if odd == N % 2]:
            axes.plot(*zip(*chosen, strict=True), **style | {"linestyle": "", "markerfacecolor": face})
            style = style | {"label": None}  # One entry in the legend serves both parities.
