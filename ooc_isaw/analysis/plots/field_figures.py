"""The figures of one chain whose model has a second variable."""

from __future__ import annotations

from decimal import Decimal
from math import inf, nan
from typing import TYPE_CHECKING, Any

from ooc_isaw.analysis.calls import analysis
from ooc_isaw.analysis.fields import Field, fields_for, option_name
from ooc_isaw.analysis.plots import labels
from ooc_isaw.analysis.plots.canvas import Key, new_figure, set_title, whole_ticks
from ooc_isaw.analysis.ranges import TEMPERATURE, Values, temperature_grid
from ooc_isaw.analysis.thermo import decimal_thermodynamics
from ooc_isaw.analysis.weights import states_of
from ooc_isaw.errors import InputError
from ooc_isaw.models.definition import Variable
from ooc_isaw.models.density import DensityOfStates, model_of, one_length
from ooc_isaw.models.registry import require

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# For ranges without a step. The map then has about one cell to a printed point.
_MAP_STEPS, _CURVE_STEPS, _TEMPERATURE_STEPS = 300, 600, 5
_MOST_CELLS = 4_000_000
_FIELDS = "0:2"  # A cold chain gives way to a field of about 1, the energy of a contact.
_MAP_TEMPERATURES, _CURVE_TEMPERATURES = "0:2.5", "0.05,0.3,1"
_HELD_STYLE: dict[str, Any] = {"label": None, "linestyle": ":", "linewidth": 0.6, "markersize": 3.2}
_MAP_RANGE = 300  # between the ends of the colour scale. A frozen chain has no fluctuations, and would stretch it.


@analysis
def plot_phases(
    table: DensityOfStates,
    N: int | None = None,
    temperatures: Values = None,
    *,
    ax: Axes | None = None,
    **fields: Values,
) -> Figure:
    """The largest eigenvalue of the covariance of K and the second variable, against temperature and field.

    Its ridges are the phase boundaries.
    """
    N, model = one_length(table, N), model_of(table)
    require(model, "phase diagram, since it has no field", lambda model: model.variable)
    assert model.variable
    strengths = [float(field.value) for field in _range(table, _MAP_STEPS, **fields)]
    grid = temperature_grid(temperatures, _MAP_TEMPERATURES, _MAP_STEPS)
    if len(grid) * len(strengths) > _MOST_CELLS:
        raise InputError(f"this map would have more than {_MOST_CELLS:,} cells. Take larger steps.")
    from ooc_isaw.analysis.plots.covariance import largest_variance  # It loads numpy, which would slow --help.

    figure, (axes,) = new_figure(ax)
    columns = [float(T) for T in grid]
    values = largest_variance(states_of(table, N), columns, strengths)
    top = values.max() or 1.0
    bottom = max(values.min(), top / _MAP_RANGE)
    colours: dict[str, Any] = {"cmap": "inferno", "norm": "log", "vmin": bottom, "vmax": top}
    mesh = axes.pcolormesh(columns, strengths, values.clip(bottom), rasterized=True, **colours)
    label = f"Largest eigenvalue of cov$(K,{labels.symbol_of(model.variable)})$"
    bar = axes.figure.colorbar(mesh, ax=axes, label=label, extend="min" if values.min() < bottom else "neither")
    if top > 10 * bottom:  # Otherwise the minor ticks are labelled too, and both must read alike.
        bar.ax.yaxis.set_major_formatter("{x:g}")
    labels.temperature_axis(axes, grid)
    axes.set(ylabel=labels.field_label(model.variable), ylim=(strengths[0], strengths[-1]))
    axes.tick_params(which="both", direction="out", top=False, right=False)  # Inside, the dark would hide them.
    set_title(axes, labels.title(model, f"$N={N}$"))
    return figure


@analysis
def plot_extension(
    table: DensityOfStates,
    N: int | None = None,
    temperatures: Values = None,
    *,
    ax: Axes | None = None,
    **fields: Values,
) -> Figure:
    """Force against extension at each temperature: a line for a fixed force, and markers for a fixed distance."""
    N, model = one_length(table, N), model_of(table)
    require(model, "curves of force against extension", lambda model: model.variable and model.variable.held)
    variable = model.variable
    assert variable and variable.held
    given = _range(table, _CURVE_STEPS, **fields)
    grid = TEMPERATURE.several(_CURVE_TEMPERATURES if temperatures is None else temperatures, _TEMPERATURE_STEPS)
    if not grid or max(grid) == inf:
        raise InputError("a force needs finite temperatures, such as --T 0.1,0.5,1.")
    strengths, values = [float(field.value) for field in given], [float(T) for T in grid]
    # A chain that is held straight has an infinite force, so the last distance is left out.
    held = [Field(variable.held, Decimal(v), holds=True) for v in range(N - variable.shortfall)]
    key = Key([f"$T={T:g}$" for T in values], values, labels.TEMPERATURE, labels.title(model, f"$N={N}$"))
    figure, (axes,) = new_figure(ax)
    lowest = strengths[0]
    for T, style in zip(grid, key.styles(), strict=True):
        means = [float(getattr(each, variable.mean)) for each in decimal_thermodynamics(table, N, [T], given)]
        forces = [float(getattr(each, variable.field)) for each in decimal_thermodynamics(table, N, [T], held)]
        line: dict[str, Any] = style | {"linestyle": "-", "linewidth": 1.2}
        axes.plot(means, strengths, **line, markevery=[])  # The legend shows the marker too.
        axes.plot(forces, **line | _HELD_STYLE)
        lowest = min([lowest, *forces]) if fields.get(variable.field) is None else lowest
    margin = 0.03 * (strengths[-1] - lowest)
    axes.set(xlabel=f"{variable.mean.capitalize()} ${variable.key}$  (lines: fixed force, markers: fixed distance)")
    axes.set(ylabel=labels.field_label(variable), ylim=(lowest - margin, strengths[-1]))
    key.draw([axes], loc="upper left")
    return figure


def draw_density(axes: Axes, table: DensityOfStates, N: int, variable: Variable) -> None:
    """A square for each row of the table, coloured by its count."""
    counts, symbol = table.count(N, by=(variable.key, "K")), labels.symbol_of(variable)
    rows, columns = (range(max(each) + 1) for each in zip(*counts, strict=True))
    cells = [[float(counts.get((v, K), nan)) for K in columns] for v in rows]
    edges = ([edge - 0.5 for edge in range(len(each) + 1)] for each in (columns, rows))
    mesh = axes.pcolormesh(*edges, cells, norm="log")
    mesh.set_rasterized(True)  # Viewers draw seams between the squares of a vector picture.
    shown = f"|{symbol}|" if variable.signed else symbol
    axes.figure.colorbar(mesh, ax=axes, label=labels.DENSITY.format(f"K,{shown}"))
    name = variable.mean.capitalize()
    axes.set(xlabel=labels.CONTACTS, ylabel=name if variable.mean == variable.key else f"{name} ${shown}$")
    whole_ticks(axes, "both")
    set_title(axes, labels.title(model_of(table), f"$N={N}$"))


def _range(table: DensityOfStates, steps: int, **given: Values) -> list[Field]:
    """The fields along an axis, ascending."""
    if all(value is None for value in given.values()):
        given = {fields_for(table)[0].name: _FIELDS}
    fields = sorted(set(fields_for(table, steps, **given)))
    if len(fields) < 2:
        raise InputError(f"this picture needs a range of fields, such as {option_name(fields[0].name)} {_FIELDS}.")
    return fields
