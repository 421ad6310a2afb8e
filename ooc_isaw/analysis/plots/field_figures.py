"""The figures of one chain whose model has a second variable."""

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
    fields_for,
    has_field,
    paired,
    single_length,
    temperatures,
)
from ooc_isaw.analysis.phases import FIELDS, MAP_RANGE, Plane
from ooc_isaw.analysis.plots import labels
from ooc_isaw.analysis.plots.canvas import colour_map, new_figure, picture
from ooc_isaw.analysis.plots.styles import set_title
from ooc_isaw.analysis.ranges import Numbers, check_rows
from ooc_isaw.analysis.series.adsorption import adsorption_at
from ooc_isaw.analysis.series.growth import NEAR_COLLAPSE
from ooc_isaw.analysis.thermo import decimal_thermodynamics
from ooc_isaw.analysis.weights import Chain, states_of
from ooc_isaw.arguments import flag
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
    """The largest eigenvalue of the covariance of K and the second variable, against temperature and field.

    Its ridges are where this one chain changes fastest. At a wall, a line shows where a long chain adsorbs, unless
    `adsorption` is false or the table has too few lengths for a series.
    """
    plane, length, model = Plane.of(table, T, u, y=y, **fields), single_length(table, N), model_of(table)
    assert model.variable
    if len(plane.up) < 2 or len(plane.across) < 2:
        raise InputError(f"this picture needs a range of fields and a range of finite temperatures, such as {FIELDS}.")
    has_line = flag(adsorption, "adsorption") and "adsorption" in model.exponents
    figure, (axes,) = new_figure(ax)
    values = plane.variances(Chain(states_of(table, length), exact=False))
    top = values.max() or 1.0
    scale = "linear" if top < _BROAD * np.median(values) else "log"
    bottom = values.min() if scale == "linear" else max(values.min(), top / MAP_RANGE)
    mesh = colour_map(axes, plane.x, plane.z, values.clip(bottom), cmap="inferno", norm=scale, vmin=bottom, vmax=top)
    label = f"Largest eigenvalue of cov$(K,{labels.symbol_of(model.variable)})$"
    bar = axes.figure.colorbar(mesh, ax=axes, label=label, extend="min" if values.min() < bottom else "neither")
    if scale == "log" and top > 10 * bottom:  # Otherwise the minor ticks are labelled too, and both must read alike.
        bar.ax.yaxis.set_major_formatter("{x:g}")
    if plane.up[0].contact_gain == 1:
        _name_phases(axes, plane, model.variable)
    if has_line:
        _draw_adsorption(axes, table, plane)
    labels.temperature_axis(axes, plane.across)
    ends = labels.span(plane.z) if plane.up[0].is_weight else (plane.z[0], plane.z[-1])
    axes.set(ylabel=labels.field_label(plane.up[0]), ylim=ends)
    axes.tick_params(which="both", direction="out", top=False, right=False)  # Inside, the dark would hide them.
    set_title(axes, labels.title(model, f"$N={length}$", labels.contact_text(plane.up[0].contact)))
    return figure


def _name_phases(axes: Axes, plane: Plane, variable: Variable) -> None:
    for name, T, field in variable.phases:
        x = exp(1 / T) if plane.across[0].T is None else T
        z = exp(variable.sign * field / T) if plane.up[0].is_weight else field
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
    heights = np.exp(log_y) if plane.up[0].is_weight else log_y / np.where(beta > 0, beta, np.nan)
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

    With y, that weight takes the place of the force.
    """
    length, model = single_length(table, N), model_of(table)
    require(model, "curves of force against extension", lambda model: model.variable and model.variable.held)
    variable, is_default = model.variable, not has_field(fields | {"y": y})
    assert variable and variable.held
    asked = fields | ({variable.field: FIELDS} if is_default else {"y": y})
    given = sorted(set(fields_for(table, _CURVE_STEPS, **asked)))
    if len(given) < 2:
        raise InputError(f"this picture needs a range of fields, such as {FIELDS}.")
    grid = temperatures(_CURVE_TEMPERATURES if T is None and u is None else T, u, labels.CURVE_FIELDS)
    if not grid or any(point.temperature == inf for point in grid):
        raise InputError("a force needs finite temperatures, such as 0.1,0.5,1.")
    check_rows(len(grid), len(given) + length)
    heights = [float(field.value) for field in given]
    # A chain that is held straight has an infinite force, so the last distance is left out.
    held = [Field(variable.held, Decimal(v), variable, given[0].contact) for v in range(length - variable.shortfall)]
    scales = [labels.temperature_scale(grid), labels.length_scale([length]), labels.contact_scale([given[0].contact])]
    key = labels.curve_key(model, scales)

    def column(point: Point, chosen: list[Field], name: str) -> Any:
        return np.array(
            [float(getattr(each, name)) for each in decimal_thermodynamics(table, [length], paired([point], chosen))]
        )

    figure, (axes,) = new_figure(ax)
    lowest = heights[0]
    for point, style in zip(grid, key.styles(axes), strict=True):
        forces, line = column(point, held, variable.field), style | {"linestyle": "-", "linewidth": 1.2}
        axes.plot(
            column(point, given, variable.mean), heights, **line, markevery=[]
        )  # The legend shows the marker too.
        axes.plot(forces if y is None else np.exp(forces * float(point.beta)), **line | _HELD_STYLE)
        lowest = min([lowest, *forces]) if is_default else lowest
    margin = 0.03 * (heights[-1] - lowest)
    axes.set(xlabel=f"{variable.mean.capitalize()} ${variable.key}$  (lines: fixed force, markers: fixed distance)")
    axes.set(ylabel=labels.field_label(given[0]), ylim=(lowest - margin, heights[-1]))
    key.draw([axes], loc="upper left")
    return figure
