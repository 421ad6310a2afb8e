"""The picture of a comparison: the exact curve and the estimate, over the residuals."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from math import nan
from typing import TYPE_CHECKING, Any

from ooc_isaw.analysis.plots import labels
from ooc_isaw.analysis.plots.canvas import new_figure, picture
from ooc_isaw.analysis.plots.styles import (
    MOST_STYLES,
    CurveKey,
    guide,
    ink,
    legend,
    note,
    series_style,
    take_styles,
    whole_ticks,
)
from ooc_isaw.arguments import one_or_several, shown, whole_number
from ooc_isaw.comparison.verdict import Comparison
from ooc_isaw.errors import InputError
from ooc_isaw.models.registry import MODELS
from ooc_isaw.results.lengths import format_lengths

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_HEIGHTS = (2.5, 1.2)  # inches
_USUAL_CURVES = 4
_MEAN_HEIGHT = 1.4  # inches


@picture
def plot_comparison(
    comparison: Comparison, N: int | Iterable[int] | None = None, *, ax: Axes | Sequence[Axes] | None = None
) -> Figure:
    """ln Ω as a line and the estimate as markers, on the table's scale, with the residuals and their tilt below.

    By default it shows a few lengths. With other variables it shows one length, with a curve for each value. Thermal
    means get a panel for each quantity, over one of their deviations.
    """
    if not isinstance(comparison, Comparison):
        raise InputError(f"comparison must be what `compare` gives, not {shown(comparison)}.")
    if comparison.means:
        return _plot_means(comparison, _chosen(comparison, N), ax)
    model, lengths = MODELS[comparison.model], _chosen(comparison, N)
    if others := comparison.variables[1:]:
        by_values: dict[tuple[int, ...], list[Any]] = {}
        for level in (level for level in comparison.levels if lengths[0] == level.N):
            by_values.setdefault(level[2 : 2 + len(others)], []).append(level)
        values, last = sorted(by_values), next(each for each in model.variables if each.key == others[-1])
        curves, names = [by_values[v] for v in values], [labels.level_text(model, others, v) for v in values]
        title = labels.title(model, f"$N={lengths[0]}$")
        key = CurveKey(names, [v[-1] for v in values], f"${labels.symbol_of(last)}$", title)
    else:
        curves = [[level for level in comparison.levels if length == level.N] for length in lengths]
        key = labels.chain_key(model, lengths)
    figure, panels = new_figure(ax, _HEIGHTS)
    top, *lower = panels
    impossible = []
    for curve, style in zip(curves, key.styles(top), strict=True):
        mean, contacts = comparison.lengths[curve[0].N].mean, [level.K for level in curve]
        line: dict[str, Any] = style | {"linestyle": "-", "linewidth": 0.9, "markevery": []}  # The legend shows both.
        exact = [nan if level.ln_omega is None else level.ln_omega for level in curve]
        top.plot(contacts, exact, **line)
        errors = [getattr(level, "error", None) or nan for level in curve]
        _markers(
            top, contacts, [nan if level.residual is None else level.ln_g - mean for level in curve], errors, style
        )
        impossible += [(level.K, level.ln_g - mean) for level in curve if level.ln_omega is None]
        for axes in lower:
            residuals = [nan if level.residual is None else level.residual for level in curve]
            _markers(axes, contacts, residuals, errors, style)
            if len(comparison.variables) == 1 or curve is curves[-1]:
                _tilt(axes, comparison, curve[0].N, style["color"] if len(comparison.variables) == 1 else ink(axes))
    if impossible:
        top.plot(*zip(*impossible, strict=True), linestyle="none", marker="x", color=ink(top), label="impossible")
    top.set_ylabel("$\\ln\\Omega$ (lines), $\\ln g$ (markers)")
    for axes in lower:
        _residual_axis(axes, "Residual")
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
    held, is_single = (
        [*(comparison.lengths or sorted({mean.N for mean in comparison.means}))],
        len(comparison.variables) > 1,
    )
    if not held:
        raise InputError("no length could be compared, so there is nothing to draw.")
    if N is None:
        spacing = 1 if len(held) <= MOST_STYLES else -(-len(held) // (_USUAL_CURVES + 1))
        return held[-1:] if is_single else held if spacing == 1 else sorted(held[::-spacing][:_USUAL_CURVES])
    lengths = sorted({whole_number(each, "N", 1) for each in one_or_several(N)})
    if not lengths or not {*lengths} <= {*held} or (is_single and len(lengths) > 1):
        raise InputError(f"N must be {'one' if is_single else 'some'} of the lengths compared: {format_lengths(held)}.")
    return lengths


def _markers(axes: Axes, x: Sequence[float], y: Sequence[float], errors: Sequence[float], style: Any) -> None:
    """With a bar of one standard error each way."""
    axes.plot(x, y, **style | {"linestyle": "none", "label": None})
    if bars := [(at, value - error, value + error) for at, value, error in zip(x, y, errors, strict=True) if error > 0]:
        axes.vlines(*zip(*bars, strict=True), color=style["color"], linewidth=0.8, gid="errors")


def _tilt(axes: Axes, comparison: Comparison, N: int, colour: Any) -> None:
    """The straight line through the residuals. A picture of one length gives its slope too."""
    slope, start = comparison.tilts[N]
    contacts = [level.K for level in comparison.levels if N == level.N and level.residual is not None]
    ends = [min(contacts, default=0), max(contacts, default=0)]
    axes.plot(
        ends, [start + slope * K for K in ends], color=colour, linewidth=0.8, linestyle="--", marker="", gid="tilt"
    )
    if len(comparison.lengths) == 1 and not axes.texts:
        words = f"tilt {slope:+.2g} a contact".replace("-", "\u2212")
        note(axes, words, (0.03, float(slope > 0)), (0, -13 if slope > 0 else 6), xycoords="axes fraction")


def _residual_axis(axes: Axes, label: str) -> None:
    """It is linear whatever the residuals, so that the pictures of two samplers can be compared."""
    axes.axhline(0, **guide(axes))
    axes.set_ylabel(label)
    axes.margins(y=0.15)
    axes.locator_params(axis="y", nbins=4)  # Ticks that followed the height would change after the layout is made.


def _plot_means(comparison: Comparison, lengths: list[int], ax: Any) -> Figure:
    """Against the condition that has the most values. A curve has one length, and one value of any other condition."""
    means = [mean for mean in comparison.means if mean.N in lengths]
    conditions = means[0]._fields[1 : means[0]._fields.index("quantity")]
    along = max(conditions, key=lambda name: len({getattr(mean, name) for mean in means}))
    quantities = list(dict.fromkeys(mean.quantity for mean in means))
    has_errors = any(mean.error for mean in means)
    figure, panels = new_figure(ax, [_MEAN_HEIGHT] * (len(quantities) + has_errors), share_x=True)
    curves: dict[str, list[Any]] = {}
    for mean in sorted(means, key=lambda mean: (mean.N, getattr(mean, along))):
        names = ("N", *(name for name in conditions if name != along))
        curves.setdefault(", ".join(f"{name} = {getattr(mean, name):g}" for name in names), []).append(mean)
    for place, (label, curve) in zip(take_styles(panels[0], len(curves)), curves.items(), strict=True):
        for number, (quantity, axes) in enumerate(zip(quantities, panels, strict=False)):
            style, own = series_style(axes, place, label), [mean for mean in curve if mean.quantity == quantity]
            x = [getattr(mean, along) for mean in own]
            axes.plot(x, [mean.exact for mean in own], **style | {"linestyle": "-", "linewidth": 0.9, "markevery": []})
            _markers(axes, x, [mean.value for mean in own], [mean.error or nan for mean in own], style)
            axes.set_ylabel(quantity.replace("_", " "))
            for below in panels[len(quantities) :]:
                mark = style | {"marker": series_style(below, number, "")["marker"], "linestyle": "none"}
                named = {"label": quantity.replace("_", " ") if label == next(iter(curves)) else None}
                below.plot(x, [nan if mean.deviation is None else mean.deviation for mean in own], **mark | named)
    legend(panels[0], "Exact (lines) and estimated (markers)")
    for below in panels[len(quantities) :]:
        _residual_axis(below, "Deviation, in errors")
        legend(below, "", "above")
    panels[-1].set_xlabel(labels.TEMPERATURE if along == "T" else along.replace("_", " "))
    return figure
