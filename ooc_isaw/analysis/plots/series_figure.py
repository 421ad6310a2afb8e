"""μ and the exponent against a weight."""

from __future__ import annotations

from collections.abc import Sequence
from math import inf, nan, prod
from typing import TYPE_CHECKING, Any

from ooc_isaw.analysis.fields import ChainLengths, Point, has_field
from ooc_isaw.analysis.plots import labels
from ooc_isaw.analysis.plots.canvas import new_figure, picture
from ooc_isaw.analysis.plots.styles import (
    MOST_STYLES,
    guide,
    legend,
    legend_mark,
    note,
    series_style,
    set_title,
    take_styles,
    twin_of,
)
from ooc_isaw.analysis.ranges import Numbers
from ooc_isaw.analysis.series.growth import Growth, growth_at, series_points, series_table
from ooc_isaw.errors import InputError
from ooc_isaw.models.definition import Model
from ooc_isaw.models.density import DensityOfStates, model_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# From no attraction to just past a transition. Those of y are by the sign of the field.
_CONTACT_WEIGHTS, _SECOND_WEIGHTS = "1:2:0.05", {1: "1:3:0.1", -1: "0.2:1:0.04"}
_PANELS = {"mu": r"Growth constant $\mu$", "exponent": r"Exponent $g$ in $Z\sim\mu^N N^g$"}
_MARKS = {"no estimate": "x", "doubtful": "$?$"}
_PANEL_HEIGHT = 1.9  # inches


@picture(held=True)
def plot_series(
    table: DensityOfStates,
    N: ChainLengths = None,
    *,
    u: Numbers = None,
    T: Numbers = None,
    y: Numbers = None,
    ax: Axes | Sequence[Axes] | None = None,
    progress: bool = False,
    **fields: Numbers,
) -> Figure:
    """μ and the exponent, with their spreads, against the weight that has the most values. The others give curves.

    `ax` is a pair of axes, one for each, or a single one, which gets the exponent's scale on its right.
    """
    table = series_table(table, N)
    model, (chosen, along, across, shared) = model_of(table), _layout(table, T, u, y=y, **fields)
    figure, panels = new_figure(ax, [_PANEL_HEIGHT] * len(_PANELS), share_x=True)
    found = growth_at(table, chosen, progress)
    if all(each.mu is None for each in found):
        raise InputError("none of these weights gives an estimate. The series analysis says why. Choose others.")
    is_single, curves = len(panels) == 1, _curves(found, along, across)
    by_name = {field.name: field for field in chosen[0].fields}

    def in_symbols(name: str, value: float) -> str:
        return f"${labels.field_symbol(by_name[name]) if name in by_name else name}={value:g}$"

    names = [", ".join(map(in_symbols, across, values)) for values in curves]
    is_alone, places = len(curves) == 1 and not panels[0].has_data(), take_styles(panels[0], len(curves))
    panels = [panels[0], twin_of(panels[0])] if is_single else panels
    for axes, (name, label) in zip(panels, _PANELS.items(), strict=True):
        is_twin = is_single and name == "exponent"
        for place, curve, text in zip(places, curves.values(), names, strict=True):
            style = series_style(axes, place, "" if is_twin else text if len(curves) > 1 else "estimate")
            _draw(axes, curve, along, name, style | {"linestyle": ":" if is_twin else "-"}, is_twin)
        axes.set_ylabel(f"{label} (dotted)" if is_twin else label)
    for place, curve in zip(places, curves.values(), strict=True):
        _mark_flaws(panels[1], curve, along, place)
    if any(not any(point.log_ys) and not point.setting.held for point in chosen):
        _mark_exponents(panels[1], model, along in ("u", "T"))
    for axes in panels[1:] if ax is None else panels:
        axes.set_xlabel(labels.field_label(by_name[along]) if along in by_name else labels.temperature_label(chosen[0]))
    constants = (in_symbols(name, getattr(found[0], name)) for name in shared)
    title = labels.title(model, *constants, labels.contact_text(chosen[0].setting.contact))
    flawed = sorted({*map(_flaw, found)} - {""})
    marks = [legend_mark(panels[0], flaw, marker=_MARKS[flaw], markersize=5, linestyle="") for flaw in flawed]
    legend(panels[0], title, "above", marks, fontsize="small", handletextpad=0.3)
    if is_alone and not marks:
        panels[0].legend_.remove()  # type: ignore[union-attr]
        set_title(panels[0], title)
    return figure


def _layout(
    table: DensityOfStates, T: Numbers, u: Numbers, **fields: Numbers
) -> tuple[list[Point], str, list[str], list[str]]:
    """The points, the quantity along the axis, those that tell the curves apart, and those with one value.

    If none is a range, one that is not given is.
    """
    variables = model_of(table).variables
    if len(chosen := series_points(table, T, u, **fields)) == 1:
        if variables and not has_field(fields):
            chosen = series_points(table, T, u, **fields | {"y": _SECOND_WEIGHTS[variables[0].sign]})
        elif u is None and T is None:
            chosen = series_points(table, T, _CONTACT_WEIGHTS, **fields)
    values = {"u" if T is None else "T": {*map(labels.place_of, chosen)}}
    for field in (field for point in chosen for field in point.fields):
        values.setdefault(field.name, set()).add(float(field.value))
    along, *others = sorted(values, key=lambda name: -len(values[name]))
    if len(values[along]) < 2 or max(values[along]) == inf:
        raise InputError("a curve needs a range of finite values, such as 1:2.")
    across = [name for name in others if len(values[name]) > 1]
    if prod(len(values[name]) for name in across) > MOST_STYLES:
        raise InputError(
            f"each {' and '.join(across)} makes a curve, and a picture has room for {MOST_STYLES}. Give fewer."
        )
    return chosen, along, across, [name for name in others if name not in across]


def _curves(found: Sequence[Growth], along: str, across: Sequence[str]) -> dict[tuple[float, ...], list[Growth]]:
    curves: dict[tuple[float, ...], list[Growth]] = {}
    for each in found:
        curves.setdefault(tuple(getattr(each, name) for name in across), []).append(each)
    return {values: sorted(curve, key=lambda each: getattr(each, along)) for values, curve in curves.items()}


def _draw(axes: Axes, curve: Sequence[Growth], along: str, name: str, style: dict[str, Any], filled: bool) -> None:
    """The line breaks where there is no estimate."""
    x, values, spreads = (
        [nan if (value := getattr(each, field)) is None else value for each in curve]
        for field in (along, name, f"{name}_spread")
    )
    face = {"markerfacecolor": style["color"]} if filled else {}
    axes.errorbar(x, values, spreads, linewidth=0.8, capsize=1.5, capthick=0.8, **(style | face))


def _flaw(found: Growth) -> str:
    return "no estimate" if found.mu is None else "doubtful" * (found.verdict != "ok")


def _mark_flaws(axes: Axes, curve: Sequence[Growth], along: str, place: int) -> None:
    """A row of marks under the curves, in each one's colour."""
    style = {"color": series_style(axes, place, "")["color"], "transform": axes.get_xaxis_transform(), "linestyle": ""}
    for flaw, marker in _MARKS.items():
        if x := [getattr(each, along) for each in curve if _flaw(each) == flaw]:
            axes.plot(x, [0.05 + 0.035 * place] * len(x), marker=marker, markersize=5, markeredgewidth=0.6, **style)
            axes.set_ymargin(0.15 + 0.05 * place)


def _mark_exponents(axes: Axes, model: Model, is_along_u: bool) -> None:
    for phase, exponent in model.exponents.items():
        if phase in ("swollen", "theta" if is_along_u else "adsorption"):  # The axis leads to no other.
            axes.axhline(float(exponent), **guide(axes))
            note(axes, f"{phase}: ${exponent}$", (0, float(exponent)), (6, 4), xycoords=axes.get_yaxis_transform())
