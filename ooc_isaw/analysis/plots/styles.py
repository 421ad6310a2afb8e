"""What tells curves apart, on any ground and beside those of earlier calls: colours, dashes, legends and titles."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np

from ooc_isaw.analysis.extras import require
from ooc_isaw.models.registry import DEFAULT

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Style = Any  # a dict of matplotlib's keywords

# From the palette of Okabe and Ito. Dashes and markers vary too, for print in grey. Its black is the `ink`.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", None, "#CC79A7", "#E69F00", "#56B4E9")
_DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 2)), (0, (2, 1)))
_MARKERS = "os^Dv<>"
MOST_STYLES = len(_COLOURS)
_LONG_LABEL = 12  # characters, of which four do not fit in a row
_SCALES = ("viridis_r", "copper_r", "cool")  # for the colour bars of successive calls
_FEW_DECADES, _NARROW = 50, 6  # Scales that span smaller ratios need more labels than 1 and 10, or than 1, 2 and 5.
_LIGHT_PART = 0.7  # of such a scale, which shows on a dark ground
# What a later call must know is kept on the axes and the curves, under these names.
_TAKEN, _NAMES = "_ooc_isaw_styles", "_ooc_isaw_names"


def ink(axes: Axes, strength: float = 1.0) -> tuple[float, float, float]:
    """Black on a light ground and white on a dark one. A strength under 1 gives a grey."""
    grey = strength if _is_dark(axes) else 1 - strength
    return grey, grey, grey


def _is_dark(axes: Axes) -> bool:
    colours = require("matplotlib.colors", "matplotlib")
    layers: list[Any] = [*_overlaid(axes), axes.figure.figure]
    grounds = [each.get_facecolor() for each in layers if each.patch.get_visible()]
    return any(sum(ground[:3]) < 1.5 for ground in [each for each in map(colours.to_rgba, grounds) if each[3]][:1])


def guide(axes: Axes, strength: float = 0.4) -> dict[str, Any]:
    """The style of a line that is no data."""
    return {"color": ink(axes, strength), "linewidth": 0.7, "linestyle": "-", "marker": "", "zorder": 0.5}


def note(axes: Axes, text: str, at: tuple[float, float], offset: tuple[float, float], **style: Any) -> None:
    """Small grey words, so many points from a place."""
    axes.annotate(text, at, offset, textcoords="offset points", color=ink(axes, 0.65), fontsize="small", **style)


def _overlaid(axes: Axes) -> list[Axes]:
    """These axes and their twins, which are drawn in the same place."""
    sharing = {*axes.get_shared_x_axes().get_siblings(axes), *axes.get_shared_y_axes().get_siblings(axes)}
    place = axes.get_position(original=True).bounds
    twins = [each for each in axes.figure.axes if each in sharing and each.figure is axes.figure]
    return [each for each in twins if each.get_position(original=True).bounds == place] or [axes]


def twin_of(axes: Axes) -> Axes:
    """For a second scale, on the right. A second call shares it with the first."""
    twins = [each for each in _overlaid(axes) if each is not axes and hasattr(each, _NAMES)]
    setattr(twin := twins[0] if twins else axes.twinx(), _NAMES, None)
    setattr(twin, _TAKEN, 0)  # Its curves have the styles of the other's.
    return twin


def _handles(axes: Axes) -> list[Any]:
    return [handle for each in _overlaid(axes) for handle in each.get_legend_handles_labels()[0]]


def keep_labels(axes: Axes) -> None:
    """The curves that the caller has drawn here keep their own labels in our legend."""
    for handle in _handles(axes):
        if not hasattr(handle, _NAMES):
            setattr(handle, _NAMES, None)


def take_styles(axes: Axes, count: int) -> range:
    """The places, for `series_style`, of so many styles that no curve here has yet. Call it before drawing."""
    first = max((getattr(each, _TAKEN, len(each.lines)) for each in _overlaid(axes) if each.has_data()), default=0)
    setattr(axes, _TAKEN, first + count)
    return range(first, first + count)


def series_style(axes: Axes, place: int, label: str) -> Style:
    """Once the colours are used up, they return with other dashes and markers."""
    colour, shape = _COLOURS[place % MOST_STYLES] or ink(axes), sum(divmod(place, MOST_STYLES)) % MOST_STYLES
    hollow = {"markersize": 4, "markerfacecolor": "none", "markeredgecolor": colour, "markeredgewidth": 0.9}
    return {"label": label, "color": colour, "linestyle": _DASHES[shape], "marker": _MARKERS[shape], **hollow}


class CurveKey(NamedTuple):
    """What tells curves apart: a legend, or where there are too many for that, a colour bar."""

    labels: Sequence[str]
    values: Sequence[float] = ()  # each curve's place on the colour bar
    quantity: str = ""  # the bar's label
    title: str = ""

    def styles(self, axes: Axes) -> list[Style]:
        """One for each curve, unlike any that the first panel has. Call it once, before drawing."""
        if len(self.labels) <= MOST_STYLES:
            places = take_styles(axes, len(self.labels))
            return [series_style(axes, place, label) for place, label in zip(places, self.labels, strict=True)]
        shape = take_styles(axes, 1)[0] % MOST_STYLES
        thin = {"linewidth": 1, "linestyle": _DASHES[shape], "marker": _MARKERS[shape], "markersize": 2}
        return [{"color": colour, **thin} for colour in map(self._scale(axes).to_rgba, self.values)]

    def draw(self, panels: Sequence[Axes], loc: str = "best", **style: Any) -> None:
        """Call it once the axes have their labels. `loc` is "above", or the legend's place in the first panel."""
        axes = panels[0]
        if len(self.labels) <= MOST_STYLES:
            return legend(axes, self.title, loc, **style)
        is_first = getattr(axes, _TAKEN) == 1
        label = self.quantity if is_first else f"{self.quantity}: {self.title or DEFAULT.noun.capitalize()}"
        # Other layouts leave room for a bar only if it belongs to one panel.
        beside = list(panels) if axes.figure.figure.get_constrained_layout() else axes
        bar = axes.figure.colorbar(self._scale(axes), ax=beside, label=label)
        if all(isinstance(value, int) for value in self.values):
            whole_ticks(bar.ax, "y")
        return set_title(axes, self.title if is_first else "")

    def _scale(self, axes: Axes) -> Any:
        colours = require("matplotlib.colors", "matplotlib")
        scale = require("matplotlib", "matplotlib").colormaps[_SCALES[(getattr(axes, _TAKEN) - 1) % len(_SCALES)]]
        if _is_dark(axes):
            scale = colours.ListedColormap(scale(np.linspace(0, _LIGHT_PART, scale.N)))
        norm = colours.Normalize(min(self.values), max(self.values))
        return require("matplotlib.cm", "matplotlib").ScalarMappable(norm, scale)


def legend(axes: Axes, title: str, loc: str = "best", extra: Sequence[Any] = (), **style: Any) -> None:
    """Name every curve here, also those of earlier calls, and the `extra` handles. Then give the axes their title.

    If the calls differ in their titles or in what they draw, each label says which it belongs to. `loc` "above" is for
    pictures in which a marker of the legend would pass for data.
    """
    handles = _handles(axes)
    for handle in handles:
        if not hasattr(handle, _NAMES):
            setattr(handle, _NAMES, (title or DEFAULT.noun.capitalize(), axes.get_ylabel(), handle.get_label()))
    ours = {id(handle): names for handle in handles if (names := getattr(handle, _NAMES))}
    differs = [len({names[part] for names in ours.values()}) > 1 for part in (0, 1)]
    labels, seen = [], Counter[str]()
    for handle in [*handles, *extra]:
        *context, label = ours.get(id(handle), ("", "", handle.get_label()))
        label = ", ".join(filter(None, [*(each for each, told in zip(context, differs, strict=True) if told), label]))
        seen[label] += 1
        labels.append(label if seen[label] == 1 else f"{label} ({seen[label]})")
    for each in _overlaid(axes):
        if older := each.get_legend():
            older.remove()
        if differs[0]:
            each.set_title("")
    if differs[1] and len(_overlaid(axes)) == 1:
        axes.set_ylabel("")
    title = "" if differs[0] else title
    if loc == "above":
        longest = max(map(len, labels), default=0)
        columns = 4 if longest < _LONG_LABEL else 3 if longest < 2 * _LONG_LABEL else 2
        place: Style = {"loc": "lower center", "bbox_to_anchor": (0.5, 1), "ncols": columns, "columnspacing": 1}
        style = place | {"handletextpad": 0, "title": title} | style
    else:
        style = {"loc": loc, "handlelength": 2.6, **style}
        set_title(axes, title)
    axes.legend([*handles, *extra], labels, frameon=False, **style)


def legend_mark(axes: Axes, label: str, **style: Any) -> Any:
    """An entry for a legend that explains a kind of marker, whatever its colour."""
    return require("matplotlib.lines", "matplotlib").Line2D([], [], color=ink(axes, 0.7), label=label, **style)


def set_title(axes: Axes, title: str) -> None:
    if title:
        axes.set_title(title, fontsize="medium")


def plain_log_ticks(*axes: Any) -> None:
    """Label these logarithmic axes, once they have their data, with plain numbers, and enough of them."""
    ticker = require("matplotlib.ticker", "matplotlib")
    for axis in axes:
        low, high = axis.get_view_interval()
        if high < _FEW_DECADES * low:
            is_narrow = high < _NARROW * low
            axis.set_major_locator(ticker.MaxNLocator(5) if is_narrow else ticker.LogLocator(subs=(1, 2, 5)))
        axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter(ticker.NullFormatter())


def whole_ticks(axes: Axes, axis: Literal["x", "y", "both"]) -> None:
    axes.locator_params(axis=axis, integer=True, min_n_ticks=1, steps=[1, 2, 5, 10])
