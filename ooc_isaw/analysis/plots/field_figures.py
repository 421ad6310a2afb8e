"""The figures of one chain whose model has a field."""

from __future__ import annotations

from decimal import Decimal
from math import exp, inf, log
from typing import TYPE_CHECKING, Any

import numpy as np

from ooc_isaw.analysis.extras import require as require_package
from ooc_isaw.analysis.fields import (
    ChainLengths,
    Field,
    Point,
    paired,
    settings_for,
    single_length,
    temperatures,
    unset_variables,
)
from ooc_isaw.analysis.phases import MAP_RANGE, Plane, with_default_fields
from ooc_isaw.analysis.plots import labels
from ooc_isaw.analysis.plots.canvas import colour_map, new_figure, picture
from ooc_isaw.analysis.plots.styles import set_title
from ooc_isaw.analysis.ranges import Numbers, check_rows
from ooc_isaw.analysis.series.adsorption import adsorption_at
from ooc_isaw.analysis.series.growth import NEAR_COLLAPSE
from ooc_isaw.analysis.thermo import decimal_thermodynamics
from ooc_isaw.analysis.weights import Chain, states_of
from ooc_isaw.arguments import flag, is_several, one_or_several
from ooc_isaw.errors import InputError, IsawError, warn
from ooc_isaw.models.definition import Variable
from ooc_isaw.models.density import DensityOfStates, model_of
from ooc_isaw.models.registry import require

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_CURVE_STEPS = 600  # for a range without a step
_CURVE_TEMPERATURES = "0.05,0.3,1"
_HELD_STYLE: dict[str, Any] = {"label": None, "linestyle": ":", "linewidth": 0.6, "markersize": 3.2}
_LINE_POINTS = 3  # of the line of adsorption, each of which takes a second. Its y hardly changes with u.
_LINE_REACH = 1.75  # u. Nearer the collapse, the series give no point.
_BROAD = 4  # A map whose top is under so many times its median has only broad ridges, which a logarithm would hide.


@picture
def plot_phases(
    table: DensityOfStates,
    N: ChainLengths = None,
    T: Numbers = None,
    *,
    u: Numbers = None,
    y: Numbers = None,
    adsorption: bool = True,
    ax: Axes | None = None,
    **fields: Numbers,
) -> Figure:
    """The largest eigenvalue of the covariance of K and the other variables, against temperature and a field.

    Its ridges are where this one chain changes fastest. At a wall, a line shows where a long chain adsorbs, unless
    `adsorption` is false or the table has too few lengths for a series.
    """
    plane, length, model = Plane.of(table, T, u, y=y, **fields), single_length(table, N), model_of(table)
    if len(plane.up) < 2 or len(plane.across) < 2:
        raise InputError("this picture needs a range of fields and a range of finite temperatures, such as 0:2.")
    others = [field for field in plane.up[0].fields if field is not plane.field]
    has_line = flag(adsorption, "adsorption") and "adsorption" in model.exponents
    has_line &= plane.place == 0 and not any(field.gain for field in others)
    figure, (axes,) = new_figure(ax)
    values = plane.variances(Chain(states_of(table, length), exact=False))
    top = values.max() or 1.0
    scale = "linear" if top < _BROAD * np.median(values) else "log"
    bottom = values.min() if scale == "linear" else max(values.min(), top / MAP_RANGE)
    mesh = colour_map(axes, plane.x, plane.z, values.clip(bottom), cmap="inferno", norm=scale, vmin=bottom, vmax=top)
    keys = ",".join(["K", *map(labels.symbol_of, model.variables)])
    label = ("\n" if others else " ").join(["Largest eigenvalue of", f"cov$({keys})$"])
    bar = axes.figure.colorbar(mesh, ax=axes, label=label, extend="min" if values.min() < bottom else "neither")
    if scale == "log" and top > 10 * bottom:  # Otherwise the minor ticks are labelled too, and both must read alike.
        bar.ax.yaxis.set_major_formatter("{x:g}")
    if plane.up[0].contact_gain == 1 and all(each.is_energy and each.value == each.variable.usual for each in others):
        _name_phases(axes, plane, plane.field.variable)
    if has_line:
        _draw_adsorption(axes, table, plane)
    labels.temperature_axis(axes, plane.across)
    ends = labels.span(plane.z) if plane.field.is_weight else (plane.z[0], plane.z[-1])
    axes.set(ylabel=labels.field_label(plane.field), ylim=ends)
    axes.tick_params(which="both", direction="out", top=False, right=False)  # Inside, the dark would hide them.
    set_title(
        axes, labels.title(model, f"$N={length}$", labels.setting_text(plane.up[0]._replace(fields=tuple(others))))
    )
    return figure


def _name_phases(axes: Axes, plane: Plane, variable: Variable) -> None:
    for name, T, field in variable.phases:
        x = exp(1 / T) if plane.across[0].T is None else T
        z = exp(variable.sign * field / T) if plane.field.is_weight else field
        if plane.x[0] < x < plane.x[-1] and plane.z[0] < z < plane.z[-1]:
            axes.text(x, z, name, color="white", ha="center", va="center", path_effects=_outline(1.8))


def _outline(width: float) -> list[Any]:
    """It sets white off from any colour of a map."""
    return [require_package("matplotlib.patheffects", "matplotlib").withStroke(linewidth=width, foreground="black")]


def _draw_adsorption(axes: Axes, table: DensityOfStates, plane: Plane) -> None:
    """Where the chain is swollen, and dotted where that is doubtful. Between markers, ln y is linear in ln u."""
    swollen = [point for point in plane.across if point.log_u <= log(_LINE_REACH)]
    chosen = sorted({swollen[round(at)] for at in np.linspace(0, len(swollen) - 1, _LINE_POINTS) if swollen})
    try:
        found = {point: each.y for point in chosen if (each := adsorption_at(table, point)).y}
    except InputError:  # The table is too short for a series.
        return None
    except IsawError as error:
        return warn(f"the line of adsorption is left out: {error}")
    if not found:
        return None
    line = [point for point in swollen if min(found) <= point <= max(found)]
    log_u = np.array([float(point.log_u) for point in line])
    log_y = np.interp(log_u, *np.array(sorted((float(point.log_u), log(y)) for point, y in found.items())).T)
    beta = np.array([float(point.beta) for point in line])
    heights = np.exp(log_y) if plane.field.is_weight else log_y / np.where(beta > 0, beta, np.nan)
    if not ((plane.z[0] <= heights) & (heights <= plane.z[-1])).any():
        return None
    is_sure, marked = log_u < log(NEAR_COLLAPSE), [line.index(point) for point in found]
    style: dict[str, Any] = {"color": "white", "linewidth": 1.3, "marker": "o", "markersize": 3, "markevery": marked}
    for part, dashes, label in (~is_sure, ":", "adsorption, doubtful"), (is_sure, "-", r"adsorption, $N\to\infty$"):
        if part.any():
            x, z = [*map(labels.place_of, line)], np.where(part, heights, np.nan)
            axes.plot(x, z, linestyle=dashes, path_effects=_outline(2.6), label=label, **style)
    axes.legend(loc="lower right", fontsize="small", frameon=True, framealpha=0.85)
    return None


@picture
def plot_extension(
    table: DensityOfStates,
    N: ChainLengths = None,
    T: Numbers = None,
    *,
    u: Numbers = None,
    y: Numbers = None,
    ax: Axes | None = None,
    **fields: Numbers,
) -> Figure:
    """Force against extension at each temperature: a line for a fixed force, and markers for a fixed distance.

    A model's other field gives a curve for each of its values. y takes the place of the first field.
    """
    length, model = single_length(table, N), model_of(table)
    require(model, "curves of force against extension", lambda model: any(each.held for each in model.variables))
    place, variable = next((at, each) for at, each in enumerate(model.variables) if each.held)
    is_default = place in unset_variables(model, fields := fields | {"y": y})
    steps = [_CURVE_STEPS if each is variable else labels.CURVE_FIELDS for each in model.variables]
    fields = {name: one_or_several(each) if is_several(each) else each for name, each in fields.items()}
    given = settings_for(table, steps, **with_default_fields(table, place, fields))
    if len(forces := sorted({setting.fields[place] for setting in given})) < 2:
        raise InputError("this picture needs a range of fields, such as 0:2.")
    grid = temperatures(_CURVE_TEMPERATURES if T is None and u is None else T, u, labels.CURVE_FIELDS)
    if not grid or any(point.temperature == inf for point in grid):
        raise InputError("a force needs finite temperatures, such as 0.1,0.5,1.")
    curves = paired(grid, settings := [*dict.fromkeys(setting.with_field(place, forces[0]) for setting in given)])
    check_rows(len(curves), len(forces) + length)
    scales = labels.setting_scales(settings)
    del scales[1 + place]
    key = labels.curve_key(model, [labels.temperature_scale(grid), labels.length_scale([length]), *scales])
    heights, chain = [float(field.value) for field in forces], Chain(states_of(table, length), exact=False)
    figure, (axes,) = new_figure(ax)
    lowest = heights[0]
    for point, style in zip(curves, key.styles(axes), strict=True):
        log_u, *log_ys = point.log_weights
        log_ys[place] = np.array([float(point.log_y(field)) for field in forces])  # type: ignore[call-overload]
        held, line = _holding_forces(table, length, point, place), style | {"linestyle": "-", "linewidth": 1.2}
        # The legend shows the marker too.
        axes.plot(chain.at(log_u, log_ys).variable(place).mean, heights, **line, markevery=[])
        axes.plot(np.exp(held * float(point.beta)) if forces[0].is_weight else held, **line | _HELD_STYLE)
        lowest = np.nanmin([lowest, *held]) if is_default else lowest
    margin = 0.03 * (heights[-1] - lowest)
    axes.set(xlabel=f"{labels.variable_label(variable)}  (lines: fixed force, markers: fixed distance)")
    axes.set(ylabel=labels.field_label(forces[0]), ylim=(lowest - margin, heights[-1]))
    key.draw([axes], loc="upper left")
    return figure


def _holding_forces(table: DensityOfStates, N: int, point: Point, place: int) -> Any:
    """The mean force at each distance from 0, or NaN where it is infinite. That of the straight chain is left out."""
    variable = point.fields[place].variable
    held = (Field(variable.held or "", Decimal(v), variable) for v in range(N - variable.shortfall))
    chosen = [point._replace(setting=point.setting.with_field(place, field)) for field in held]
    forces = np.array([float(getattr(each, variable.field)) for each in decimal_thermodynamics(table, [N], chosen)])
    return np.where(np.isfinite(forces), forces, np.nan)
