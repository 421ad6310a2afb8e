"""The crossings that locate the theta point."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ooc_isaw.analysis.fields import ChainLengths
from ooc_isaw.analysis.plots import labels
from ooc_isaw.analysis.plots.canvas import frame_tame, new_figure, picture
from ooc_isaw.analysis.plots.styles import guide, legend, legend_mark, series_style, take_styles
from ooc_isaw.analysis.theta import METHODS, PUBLISHED
from ooc_isaw.analysis.theta.crossings import distrust, locate
from ooc_isaw.errors import InputError
from ooc_isaw.models.density import DensityOfStates, model_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_DISTRUSTED = " alone (far too low: use closure)"
_THETA_SHORTEST = 12  # The crossings of shorter chains scatter far, and would squeeze the rest together.


@picture
def plot_theta(
    table: DensityOfStates, N: ChainLengths = None, *, rings: DensityOfStates | None = None, ax: Axes | None = None
) -> Figure:
    """The crossings of each method against 1/N, the spread of their extrapolations, and the published value."""
    theta = locate(table, N, rings)
    longer = [each for each in theta.crossings if each.N >= _THETA_SHORTEST]
    drawn = longer if longer and N is None else theta.crossings
    if not drawn:
        raise InputError("these chains are too short to have a crossing. Choose longer ones.")
    figure, (axes,) = new_figure(ax)
    right, published, ends = 1.05 / drawn[0].N, PUBLISHED[0].u, []
    methods = [method for method in METHODS if any(each.method == method for each in drawn)]
    places = take_styles(axes, METHODS.index(methods[-1]) + 1)
    for method in methods:
        place = places[METHODS.index(method)]
        style = series_style(axes, place, method.replace("_", " "))
        labels.plot_by_parity(axes, [(each.N, 1 / each.N, each.u) for each in drawn if each.method == method], style)
        if fits := [each for each in theta.extrapolations if each.method == method]:
            x, spread = (
                0.012 * right * (place + 1),
                (min(each.lowest for each in fits), max(each.highest for each in fits)),
            )
            axes.vlines(x, *spread, color=style["color"], linewidth=2, linestyle="-")
            ends += [(x, end) for end in spread]
    axes.axhline(published, **(line := guide(axes, 0.7)))
    axes.set(xlabel=labels.ONE_OVER_N, ylabel=f"Crossing {labels.U}", xlim=(0, right))
    frame_tame(axes, [*((1 / each.N, each.u) for each in drawn), *ends], [published])
    marks = [legend_mark(axes, f"published, {published}", linewidth=line["linewidth"], linestyle="-", marker="")]
    if ends:
        marks += [legend_mark(axes, "range of fits", marker="|", markersize=9, markeredgewidth=2, linestyle="")]
    title = labels.title(model_of(table)) + _DISTRUSTED * bool(distrust(table))
    legend(axes, title, "above", marks, fontsize="small", handletextpad=0.3, handlelength=1.4)
    return figure
