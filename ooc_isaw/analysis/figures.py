"""Figures for a paper. They are drawn without pyplot, so they need no display and leave no global state."""

from __future__ import annotations

import io
import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ooc_isaw.analysis.extras import require
from ooc_isaw.analysis.temperatures import Temperature, parse_temperatures, temperature
from ooc_isaw.analysis.thermo import thermodynamics
from ooc_isaw.analysis.zeros import partition_zeros
from ooc_isaw.errors import InputError
from ooc_isaw.results.density import DensityOfStates
from ooc_isaw.results.formats.output import write_output

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Without a date in it, the same figure is the same file.
_METADATA: dict[str, dict[str, Any]] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}
# Journals refuse the default Type 3 fonts.
_SAVING: dict[Any, Any] = {"pdf.fonttype": 42, "svg.hashsalt": "ooc-isaw"}
_DOTS_PER_INCH = 300
_WIDTH, _PANEL_HEIGHT, _STRIP_HEIGHT, _LABEL_HEIGHT = 4.8, 3.0, 0.7, 0.6  # inches

# From the palette of Okabe and Ito. Dashes and markers vary too, for print in grey.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#000000", "#CC79A7", "#E69F00", "#56B4E9")
_DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 2)), (0, (2, 1)))
_MARKERS = "os^Dv<>"

# Finer where the freezing peak is, which is narrow.
_HEAT_TEMPERATURES = "0.02:0.5:0.004,0.51:3:0.01"
_NEAR_ORIGIN = 3.0  # |u| within which the zeros form their ring
_RING_MARGIN = 0.3


def plot_heat(
    table: DensityOfStates,
    lengths: Iterable[int] | None = None,
    temperatures: Iterable[Temperature] | None = None,
) -> Figure:
    """The specific heat for one monomer against temperature, by default for the longest chain up to T = 3."""
    styles = _styles(table, lengths)
    grid = parse_temperatures(_HEAT_TEMPERATURES) if temperatures is None else sorted(map(temperature, temperatures))
    if len(set(grid)) < 2 or grid[-1].is_infinite():
        raise InputError("a curve needs a range of finite temperatures, such as --T 0.05:2.")
    figure, (axes,) = _figure()
    for N, style in styles.items():
        heat = [thermodynamics(table, T, N).specific_heat for T in grid]
        axes.plot([float(T) for T in grid], heat, **style)[0].set_marker("")
    axes.set(xlabel=r"Temperature $k_\mathrm{B}T/\epsilon$", ylabel=r"Specific heat $C/Nk_\mathrm{B}$")
    axes.set_xlim(0 if temperatures is None else float(grid[0]), float(grid[-1]))
    axes.margins(y=0.1)
    axes.set_ylim(bottom=0)
    _key(figure, list(styles))
    return figure


def plot_density(table: DensityOfStates, lengths: Iterable[int] | None = None) -> Figure:
    """Ω against K, on a logarithmic scale."""
    styles = _styles(table, lengths)
    figure, (axes,) = _figure()
    for N, style in styles.items():
        counts = table.count(N)
        axes.plot(list(counts), [float(count) for count in counts.values()], **style)[0].set_linewidth(0.8)
    axes.set(xlabel="Contacts $K$", ylabel=r"Density of states $\Omega_N(K)$", yscale="log")
    axes.locator_params(axis="x", integer=True, min_n_ticks=1, steps=[1, 2, 5, 10])
    _key(figure, list(styles))
    return figure


def plot_zeros(table: DensityOfStates, lengths: Iterable[int] | None = None) -> Figure:
    """The zeros of Z in the plane of u. If some lie far from the ring, a strip below shows them all."""
    styles = _styles(table, lengths)
    zeros = {N: [complex(zero) for zero in partition_zeros(table, N)] for N in styles}
    everything = [u for found in zeros.values() for u in found]
    if not everything:
        raise InputError("Z has no zeros below N = 4. Choose a longer chain.")
    near = [u for u in everything if abs(u) < _NEAR_ORIGIN] or everything
    figure, panels = _figure(strip=len(near) < len(everything))
    for axes in panels:
        for N, style in styles.items():
            axes.plot([u.real for u in zeros[N]], [u.imag for u in zeros[N]], **style)[0].set_linestyle("")
        axes.axhline(0, color="0.8", linewidth=0.6, zorder=0)
        axes.axvline(0, color="0.8", linewidth=0.6, zorder=0)
        axes.set_ylabel("Im $u$")
    panels[-1].set_xlabel(r"Re $u$,  $u=\exp(\epsilon/k_\mathrm{B}T)$")
    right = max(1.0, *(u.real for u in near)) + _RING_MARGIN
    top = max(1.0, *(u.imag for u in near)) + _RING_MARGIN
    panels[0].set(xlim=(min(u.real for u in near) - _RING_MARGIN, right), ylim=(-top, top), aspect="equal")
    for strip in panels[1:]:
        strip.set_title("All zeros", fontsize="medium", loc="left")
        strip.margins(y=0.2)
    _key(figure, list(styles), outside=True)  # inside, a marker of the legend would pass for a zero
    return figure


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
    write_output(path, figure_bytes(figure, figure_format(path)))


def _figure(strip: bool = False) -> tuple[Figure, list[Axes]]:
    heights = [_PANEL_HEIGHT, _STRIP_HEIGHT] if strip else [_PANEL_HEIGHT]
    size = (_WIDTH, sum(heights) + _LABEL_HEIGHT * len(heights))
    figure = require("matplotlib.figure", "matplotlib").Figure(figsize=size, layout="constrained")
    panels = list(figure.subplots(len(heights), squeeze=False, height_ratios=heights)[:, 0])
    for axes in panels:
        axes.tick_params(which="both", direction="in", top=True, right=True, pad=5)
    return figure, panels


def _styles(table: DensityOfStates, lengths: Iterable[int] | None) -> dict[int, dict[str, Any]]:
    """How to draw each length: a colour of its own, or where there are too many, its place on a scale."""
    chosen = (table.N,) if lengths is None else table.select(lengths).lengths
    if len(chosen) > len(_COLOURS):
        scale = _colour_scale(chosen)
        return {N: {"color": scale.to_rgba(N), "linewidth": 1, "marker": "o", "markersize": 2} for N in chosen}
    hollow = {"markersize": 4, "markerfacecolor": "none", "markeredgewidth": 0.9}
    return {
        N: {"label": f"$N={N}$", "color": colour, "linestyle": dashes, "marker": marker, **hollow}
        for N, colour, dashes, marker in zip(chosen, _COLOURS, _DASHES, _MARKERS, strict=False)
    }


def _colour_scale(lengths: Sequence[int]) -> Any:
    norm = require("matplotlib.colors", "matplotlib").Normalize(lengths[0], lengths[-1])
    return require("matplotlib.cm", "matplotlib").ScalarMappable(norm, "viridis_r")


def _key(figure: Figure, lengths: Sequence[int], outside: bool = False) -> None:
    if len(lengths) > len(_COLOURS):
        bar = figure.colorbar(_colour_scale(lengths), ax=figure.axes, label="Monomers $N$")
        bar.locator = require("matplotlib.ticker", "matplotlib").MaxNLocator(integer=True, steps=[1, 2, 5, 10])
    elif outside:
        handles, labels = figure.axes[0].get_legend_handles_labels()
        figure.legend(handles, labels, loc="outside upper center", ncols=4, frameon=False, handletextpad=0)
    else:
        figure.axes[0].legend(frameon=False, handlelength=2.6)
