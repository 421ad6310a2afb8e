"""The crossings that locate the theta point."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ooc_isaw.analysis.fields import ChainLengths
from ooc_isaw.analysis.plots import labels
from ooc_isaw.analysis.plots.canvas import PANEL_HEIGHT, frame_tame, new_figure, picture
from ooc_isaw.analysis.plots.styles import guide, legend, legend_mark, series_style, take_styles
from ooc_isaw.analysis.theta import METHODS, PUBLISHED
from ooc_isaw.analysis.theta.crossings import distrust, locate
from ooc_isaw.endless.fits import SLOW_POWERS
from ooc_isaw.endless.shipped import Cylinders
from ooc_isaw.errors import InputError
from ooc_isaw.models.density import DensityOfStates, model_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_DISTRUSTED = " alone (far too low: use closure)"
_THETA_SHORTEST = 12  # The crossings of shorter chains scatter far, and would squeeze the rest together.
_CYLINDER_HEIGHT = 2.2  # inches
_CYLINDERS_SHOWN = 8  # The narrower ones would squeeze the limit out of sight.


@picture
def plot_theta(
    table: DensityOfStates,
    N: ChainLengths = None,
    *,
    rings: DensityOfStates | None = None,
    cylinders: Cylinders | None = None,
    ax: Axes | None = None,
) -> Figure:
    """The crossings of each method against 1/N, the spread of their extrapolations, and the published value.

    A second panel has the same for the cylinders, if `theta_point` has them. For that, `ax` must be a pair.
    """
    theta = locate(table, N, rings, cylinders)
    longer = [each for each in theta.crossings if each.N >= _THETA_SHORTEST]
    drawn = longer if longer and N is None else theta.crossings
    if not drawn:
        raise InputError("these chains are too short to have a crossing. Choose longer ones.")
    figure, (axes, *below) = new_figure(ax, (PANEL_HEIGHT, _CYLINDER_HEIGHT)[: 1 + bool(theta.cylinders)])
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
    if below and theta.cylinders:
        _draw_cylinders(below[0], theta.cylinders)
    return figure


def _draw_cylinders(axes: Axes, cylinders: Cylinders) -> None:
    """Against the leading power of their error. The published values stand left of zero, clear of the crossings."""
    shown = cylinders.crossings[-_CYLINDERS_SHOWN:]
    x = [each.L ** -SLOW_POWERS[0] for each in shown]
    own, *others = (
        series_style(axes, place, "") | {"linestyle": ""} for place in take_styles(axes, 1 + len(PUBLISHED))
    )
    axes.plot(x, [each.u for each in shown], **own | {"label": f"cylinders, $L={shown[0].L}$ to {shown[-1].L}"})
    if cylinders.u is not None:
        spread = [[cylinders.u - cylinders.lowest], [cylinders.highest - cylinders.u]]
        axes.errorbar(
            [0], [cylinders.u], spread, **own | {"label": "range of their fits", "marker": "_", "linewidth": 2}
        )
    for place, (each, style) in enumerate(zip(PUBLISHED, others, strict=True), 1):
        label = f"{each.source.split()[0].rstrip(',')} and others"
        axes.errorbar([-0.04 * place * x[0]], [each.u], each.u_error, **style | {"label": label, "linewidth": 0.9})
    axes.set(xlabel="$L^{-5/3}$, for a cylinder of width $L$", ylabel="Crossing $u$")
    legend(axes, "", "upper left", fontsize="small", handlelength=1.4)
