"""How every figure looks, and how it is saved. Nothing here uses pyplot, so no display is needed."""

from __future__ import annotations

import io
import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ooc_isaw.analysis.extras import require
from ooc_isaw.arguments import path_text, shown
from ooc_isaw.errors import InputError
from ooc_isaw.results.formats.output import write_output

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Without a date in it, the same figure is the same file.
_METADATA: dict[str, dict[str, Any]] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}
# Journals refuse the default Type 3 fonts.
_SAVING: dict[Any, Any] = {"pdf.fonttype": 42, "svg.hashsalt": "ooc-isaw"}
_DOTS_PER_INCH = 300
_WIDTH, _PANEL_HEIGHT, _STRIP_HEIGHT, _LABEL_HEIGHT = 4.8, 3.0, 1.2, 0.6  # inches

# From the palette of Okabe and Ito. Dashes and markers vary too, for print in grey.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#000000", "#CC79A7", "#E69F00", "#56B4E9")
_DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 2)), (0, (2, 1)))
_MARKERS = "os^Dv<>"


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


def new_figure(strip: bool = False) -> tuple[Figure, list[Axes]]:
    require("matplotlib.figure", "matplotlib")
    from ooc_isaw.analysis.notebook_figure import NotebookFigure

    heights = [_PANEL_HEIGHT, _STRIP_HEIGHT] if strip else [_PANEL_HEIGHT]
    size = (_WIDTH, sum(heights) + _LABEL_HEIGHT * len(heights))
    figure = NotebookFigure(figsize=size, layout="constrained")
    panels = list(figure.subplots(len(heights), squeeze=False, height_ratios=heights)[:, 0])
    for axes in panels:
        axes.tick_params(which="both", direction="in", top=True, right=True, pad=5)
    return figure, panels


def length_styles(chosen: Sequence[int]) -> dict[int, dict[str, Any]]:
    """How to draw each length: a colour of its own, or where there are too many, its place on a scale."""
    if len(chosen) > len(_COLOURS):
        scale = _colour_scale(chosen)
        return {N: {"color": scale.to_rgba(N), "linewidth": 1, "marker": "o", "markersize": 2} for N in chosen}
    return {N: series_style(place, f"$N={N}$") for place, N in enumerate(chosen)}


def series_style(place: int, label: str) -> dict[str, Any]:
    hollow = {"markersize": 4, "markerfacecolor": "none", "markeredgewidth": 0.9}
    return {"label": label, "color": _COLOURS[place], "linestyle": _DASHES[place], "marker": _MARKERS[place], **hollow}


def _colour_scale(lengths: Sequence[int]) -> Any:
    norm = require("matplotlib.colors", "matplotlib").Normalize(lengths[0], lengths[-1])
    return require("matplotlib.cm", "matplotlib").ScalarMappable(norm, "viridis_r")


def add_key(figure: Figure, lengths: Sequence[int], outside: bool = False) -> None:
    if len(lengths) > len(_COLOURS):
        bar = figure.colorbar(_colour_scale(lengths), ax=figure.axes, label="Monomers $N$")
        bar.locator = require("matplotlib.ticker", "matplotlib").MaxNLocator(integer=True, steps=[1, 2, 5, 10])
    elif outside:
        handles, labels = figure.axes[0].get_legend_handles_labels()
        figure.legend(handles, labels, loc="outside upper center", ncols=4, frameon=False, handletextpad=0)
    else:
        figure.axes[0].legend(frameon=False, handlelength=2.6)
