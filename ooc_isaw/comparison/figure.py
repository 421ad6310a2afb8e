"""The picture of a comparison: the exact curve and the estimate, over the residuals."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from math import nan
from typing import TYPE_CHECKING, Any

from ooc_isaw.analysis.plots import labels
from ooc_isaw.analysis.plots.canvas import new_figure, picture
from ooc_isaw.analysis.plots.styles import MOST_STYLES, CurveKey, guide, ink, whole_ticks
from ooc_isaw.arguments import one_or_several, shown, whole_number
from ooc_isaw.comparison.comparison import Comparison
from ooc_isaw.errors import InputError
from ooc_isaw.models.registry import MODELS
from ooc_isaw.results.lengths import format_lengths

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_HEIGHTS = (2.5, 1.2)  # inches
_USUAL_CURVES = 4
_WILD = 15  # If a residual is so many times the median, the scale is logarithmic beyond the usual ones.


@picture
def plot_comparison(
    comparison: Comparison, N: int | Iterable[int] | None = None, *, ax: Axes | Sequence[Axes] | None = None
) -> Figure:
    """ln Ω as a line and the estimate as markers, on the table's scale, with the residuals below.

    By default it shows a few lengths. With a second variable it shows one length, with a curve for each value.
    """
    if not isinstance(comparison, Comparison):
        raise InputError(f"comparison must be what `compare` gives, not {shown(comparison)}.")
    model, lengths = MODELS[comparison.model], _chosen(comparison, N)
    if model.variable and len(comparison.variables) > 1:
        held = [level for level in comparison.levels if lengths[0] == level.N]
        values, symbol = sorted({level[2] for level in held}), labels.symbol_of(model.variable)
        curves = [[level for level in held if level[2] == v] for v in values]
        title = labels.title(model, f"$N={lengths[0]}$")
        key = CurveKey([f"${symbol}={v}$" for v in values], values, f"${symbol}$", title)
    else:
        curves = [[level for level in comparison.levels if length == level.N] for length in lengths]
        key = labels.chain_key(model, lengths)
    figure, panels = new_figure(ax, _HEIGHTS)
    top, *lower = panels
    impossible = []
    for curve, style in zip(curves, key.styles(top), strict=True):
        mean, contacts = comparison.lengths[curve[0].N].mean, [level.K for level in curve]
        markers: dict[str, Any] = style | {"linestyle": "none", "label": None}
        line: dict[str, Any] = style | {"linestyle": "-", "linewidth": 0.9, "markevery": []}  # The legend shows both.
        exact = [nan if level.ln_omega is None else level.ln_omega for level in curve]
        top.plot(contacts, exact, **line)
        top.plot(contacts, [nan if level.residual is None else level.ln_g - mean for level in curve], **markers)
        impossible += [(level.K, level.ln_g - mean) for level in curve if level.ln_omega is None]
        for axes in lower:
            residuals = [nan if level.residual is None else level.residual for level in curve]
            axes.plot(contacts, residuals, **markers)
    if impossible:
        top.plot(*zip(*impossible, strict=True), linestyle="none", marker="x", color=ink(top), label="impossible")
    top.set_ylabel("$\\ln\\Omega$ (lines), $\\ln g$ (markers)")
    for axes in lower:
        _residual_axis(axes, sorted(abs(level.residual) for curve in curves for level in curve if level.residual))
        top.tick_params(labelbottom=False)
        axes.set_xlim(top.get_xlim())
    panels[-1].set_xlabel(labels.CONTACTS)
    for axes in panels:
        whole_ticks(axes, "x")
    key.draw(panels)
    if ax is None:
        figure.align_ylabels(panels)
    return figure


def _chosen(comparison: Comparison, N: Any) -> list[int]:
    held, is_single = list(comparison.lengths), len(comparison.variables) > 1
    if N is None:
        spacing = 1 if len(held) <= MOST_STYLES else -(-len(held) // (_USUAL_CURVES + 1))
        return held[-1:] if is_single else held if spacing == 1 else sorted(held[::-spacing][:_USUAL_CURVES])
    lengths = sorted({whole_number(each, "N", 1) for each in one_or_several(N)})
    if not lengths or not {*lengths} <= {*held} or (is_single and len(lengths) > 1):
        raise InputError(f"N must be {'one' if is_single else 'some'} of the lengths compared: {format_lengths(held)}.")
    return lengths


def _residual_axis(axes: Axes, sizes: list[float]) -> None:
    axes.axhline(0, **guide(axes))
    axes.set_ylabel("Residual")
    axes.margins(y=0.15)
    axes.locator_params(axis="y", nbins=4)  # Ticks that followed the height would change after the layout is made.
    if sizes and sizes[-1] > _WILD * (usual := sizes[len(sizes) // 2]):
        axes.set_yscale("symlog", linthresh=float(f"1e{f'{max(3 * usual, sizes[-1] / 300):e}'.partition('e')[2]}"))
        axes.yaxis.set_major_formatter(lambda value, _: f"{value:g}".replace("-", "\u2212"))
