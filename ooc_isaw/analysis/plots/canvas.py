"""How every figure looks, and how it is saved. Nothing here uses pyplot, so no display is needed."""

from __future__ import annotations

import io
import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from ooc_isaw.analysis.extras import require
from ooc_isaw.arguments import one_or_several, path_text, shown
from ooc_isaw.errors import InputError
from ooc_isaw.formats.output import write_output

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Without a date in it, the same figure is the same file.
_METADATA: dict[str, dict[str, Any]] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}
# Journals refuse the default Type 3 fonts.
_SAVING: dict[Any, Any] = {"pdf.fonttype": 42, "svg.hashsalt": "ooc-isaw"}
_DOTS_PER_INCH = 300
_WIDTH, PANEL_HEIGHT, _LABEL_HEIGHT = 4.8, 3.0, 0.6  # inches

# From the palette of Okabe and Ito. Dashes and markers vary too, for print in grey.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#000000", "#CC79A7", "#E69F00", "#56B4E9")
_DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 2)), (0, (2, 1)))
_MARKERS = "os^Dv<>"
MOST_STYLES = len(_COLOURS)
_LONG_LABEL = 12  # characters, of which four do not fit in a row
GUIDE: dict[str, Any] = {"color": "0.6", "linewidth": 0.7, "zorder": 0}  # for a line that is no data


def figure_format(path: str | os.PathLike[str]) -> str:
    """The picture format that a file's name asks for. A name with no suffix, as a pipe has, gets png."""
    format = Path(path).suffix.lower().removeprefix(".") or "png"
    if format not in _METADATA:
        raise InputError(f"cannot draw a .{format} file. End the name in .png, .svg or .pdf.")
    return format


def figure_bytes(figure: Figure, format: str) -> bytes:
    buffer = io.BytesIO()
    with require("matplotlib", "matplotlib").rc_context(_SAVING):
        figure.savefig(buffer, format=format, dpi=_DOTS_PER_INCH, metadata=_METADATA[format])
    return buffer.getvalue()


def save_figure(figure: Figure, path: str | os.PathLike[str]) -> None:
    """Write a png, svg or pdf file, atomically."""
    if not isinstance(figure, require("matplotlib.figure", "matplotlib").Figure):
        raise InputError(f"figure must be a matplotlib Figure, as the plot functions give, not {shown(figure)}.")
    path = path_text(path, "path")
    write_output(path, figure_bytes(figure, figure_format(path)))


def new_figure(ax: object = None, stacked: Sequence[float] = (PANEL_HEIGHT,)) -> tuple[Figure, list[Axes]]:
    """A figure with panels of these heights in inches, one above the other.

    If the caller has given `ax`, its axes are the panels, in its own style. It may have fewer of them.
    """
    if ax is not None:
        panels = given_axes(ax, len(stacked))
        return panels[0].figure.figure, panels  # The second step leads out of a subfigure.
    require("matplotlib.figure", "matplotlib")
    from ooc_isaw.analysis.notebook_figure import NotebookFigure

    figure = NotebookFigure(figsize=(_WIDTH, sum(stacked) + _LABEL_HEIGHT * len(stacked)), layout="constrained")
    panels = list(figure.subplots(len(stacked), squeeze=False, height_ratios=stacked)[:, 0])
    for axes in panels:
        axes.tick_params(which="both", direction="in", top=True, right=True, pad=5)
    return figure, panels


def given_axes(ax: object, most: int = 1) -> list[Axes]:
    """The argument `ax`: one matplotlib Axes, or a list of at most so many."""
    panels, kind = one_or_several(ax), require("matplotlib.axes", "matplotlib").Axes
    if not 0 < len(panels) <= most or not all(isinstance(each, kind) for each in panels):
        several = f", or a list of {most}" if most > 1 else ""
        raise InputError(f"ax must be one matplotlib Axes{several}, not {shown(ax)}.")
    return panels


def series_style(place: int, label: str) -> dict[str, Any]:
    hollow = {"markersize": 4, "markerfacecolor": "none", "markeredgewidth": 0.9}
    return {"label": label, "color": _COLOURS[place], "linestyle": _DASHES[place], "marker": _MARKERS[place], **hollow}


class Key(NamedTuple):
    """What tells curves apart: a legend, or where there are too many for that, a colour bar."""

    labels: Sequence[str]
    values: Sequence[float] = ()  # each curve's place on the colour bar
    quantity: str = ""  # the bar's label
    title: str = ""

    def styles(self) -> list[dict[str, Any]]:
        if len(self.labels) <= MOST_STYLES:
            return [series_style(place, label) for place, label in enumerate(self.labels)]
        colours = map(self._scale().to_rgba, self.values)
        return [{"color": colour, "linewidth": 1, "marker": "o", "markersize": 2} for colour in colours]

    def draw(self, panels: Sequence[Axes], loc: Literal["best", "upper left", "above"] = "best") -> None:
        """`loc` is the place of the legend, which goes with the first panel."""
        if len(self.labels) > MOST_STYLES:
            bar = panels[0].figure.colorbar(self._scale(), ax=list(panels), label=self.quantity)
            if all(isinstance(value, int) for value in self.values):
                whole_ticks(bar.ax, "y")
        elif loc == "above":
            columns = 4 if max(map(len, self.labels)) < _LONG_LABEL else 3
            return legend_above(panels[0], handletextpad=0, ncols=columns, title=self.title)
        else:
            panels[0].legend(loc=loc, frameon=False, handlelength=2.6)
        return set_title(panels[0], self.title)

    def _scale(self) -> Any:
        norm = require("matplotlib.colors", "matplotlib").Normalize(min(self.values), max(self.values))
        return require("matplotlib.cm", "matplotlib").ScalarMappable(norm, "viridis_r")


def set_title(axes: Axes, title: str) -> None:
    if title:
        axes.set_title(title, fontsize="medium")


def whole_ticks(axes: Axes, axis: Literal["x", "y", "both"]) -> None:
    axes.locator_params(axis=axis, integer=True, min_n_ticks=1, steps=[1, 2, 5, 10])


def legend_above(axes: Axes, ncols: int = 4, **style: Any) -> None:
    """For pictures in which a marker of the legend would pass for data."""
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=ncols, frameon=False, columnspacing=1, **style)
