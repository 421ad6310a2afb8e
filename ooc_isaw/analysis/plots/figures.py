"""The figures that compare chains of several lengths. Each draws in `ax`, if that is given."""

from __future__ import annotations

from collections.abc import Iterable
from decimal import Decimal
from itertools import product
from statistics import median
from typing import TYPE_CHECKING

from ooc_isaw.analysis.calls import analysis
from ooc_isaw.analysis.fields import fields_for
from ooc_isaw.analysis.plots import labels
from ooc_isaw.analysis.plots.canvas import GUIDE, PANEL_HEIGHT, Key, legend_above, new_figure, series_style, whole_ticks
from ooc_isaw.analysis.plots.field_figures import draw_density
from ooc_isaw.analysis.ranges import TEMPERATURE, Value, Values, temperature_grid
from ooc_isaw.analysis.thermo import decimal_thermodynamics, mean_sizes
from ooc_isaw.analysis.theta import METHODS, NU, PUBLISHED, theta_point
from ooc_isaw.analysis.zeros import field_temperature, without_zeros, zeros_at
from ooc_isaw.arguments import flag
from ooc_isaw.errors import InputError
from ooc_isaw.models.density import DensityOfStates, as_table, model_of
from ooc_isaw.results.lengths import format_lengths

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Lengths = int | Iterable[int] | None

# Finer where the freezing peak is, which is narrow.
_HEAT_TEMPERATURES = "0.02:0.5:0.004,0.51:3:0.01"
_SIZE_TEMPERATURES = "0.5:3:0.02"
_CURVE_STEPS = 400  # for a range without a step: enough to draw the freezing peak smoothly from 0 to 3
_SIZE_CURVES = 4
_FIELD_STEPS = 5  # for a range of fields without a step, each of which makes a curve
_THETA_SHORTEST = 12  # The crossings of shorter chains scatter far, and would squeeze the rest together.
_NEAR_ORIGIN = 3.0  # |u| within which the zeros form their ring, unless a field has widened it
_WIDENED = 1.4  # Then it is within this many times the median |u|.
_RING_MARGIN = 0.3
_FEW_DECADES = 50  # A scale that spans a smaller ratio needs more labels than the powers of ten.
_STRIP_HEIGHT = 1.2  # inches


@analysis
def plot_heat(
    table: DensityOfStates,
    lengths: Lengths = None,
    temperatures: Values = None,
    *,
    ax: Axes | None = None,
    **fields: Values,
) -> Figure:
    """The specific heat for one monomer against temperature, for each length and field.

    By default it is for the longest chain, up to T = 3, or to 3 times a field that is stronger than 1.
    """
    chosen, given = _chosen(table, lengths), fields_for(table, _FIELD_STEPS, **fields)
    key = labels.chain_key(model_of(table), chosen, given)
    stretch = max([Decimal(1), *(abs(field.value) for field in given)])
    grid = temperature_grid(temperatures, [T * stretch for T in TEMPERATURE.parse(_HEAT_TEMPERATURES)], _CURVE_STEPS)
    heats = [
        [float(each.specific_heat) for each in decimal_thermodynamics(table, N, grid, [field])]
        for N, field in product(chosen, given)
    ]
    figure, axes = _curves(ax, grid, heats, key)
    axes.set_ylabel(r"Specific heat $C/Nk_\mathrm{B}$")
    axes.margins(y=0.1)
    axes.set_ylim(bottom=0)
    if temperatures is None:
        axes.set_xlim(left=0)
    return figure


def plot_size(
    table: DensityOfStates,
    lengths: Lengths = None,
    temperatures: Values = None,
    *,
    end_to_end: bool = False,
    ax: Axes | None = None,
) -> Figure:
    """⟨Rg²⟩ / N^(8/7), or the same for Re, against temperature. The curves cross near the theta point."""
    chosen = as_table(table).select(spaced_lengths(table) if lengths is None else lengths, sizes=True).lengths
    grid, end_to_end = temperature_grid(temperatures, _SIZE_TEMPERATURES, _CURVE_STEPS), flag(end_to_end, "end_to_end")
    sizes = [
        [(each.Re2 if end_to_end else each.Rg2) / N ** (2 * NU) for each in mean_sizes(table, grid, N)] for N in chosen
    ]
    figure, axes = _curves(ax, grid, sizes, labels.chain_key(model_of(table), chosen))
    axes.set_ylabel(rf"Size $\langle R_\mathrm{{{'e' if end_to_end else 'g'}}}^2\rangle/N^{{8/7}}$")
    if grid[0] < (theta := PUBLISHED[0].T) < grid[-1]:
        axes.axvline(theta, **GUIDE)
        axes.annotate(
            r"published $\theta$",
            (theta, 0),
            (4, 8),
            xycoords=axes.get_xaxis_transform(),
            textcoords="offset points",
            color="0.35",
            fontsize="small",
        )
    return figure


def spaced_lengths(table: DensityOfStates) -> list[int]:
    """The longest chain with sizes and a few of its parity, far enough apart for their curves to be told apart."""
    held = table.select(sizes=True).lengths
    step = 2 * max(1, round(held[-1] / (2 * (_SIZE_CURVES + 1))))
    spaced = sorted({*range(held[-1], 0, -step)[:_SIZE_CURVES]} & {*held})
    return spaced if len(spaced) > 1 else list(held[-_SIZE_CURVES:])


def plot_theta(
    table: DensityOfStates, lengths: Lengths = None, *, rings: DensityOfStates | None = None, ax: Axes | None = None
) -> Figure:
    """The crossings of each method against 1/N, the spread of their extrapolations, and the published value."""
    theta = theta_point(table, lengths, rings=rings)
    longer = [each for each in theta.crossings if each.N >= _THETA_SHORTEST]
    drawn = longer if longer and lengths is None else theta.crossings
    if not drawn:
        raise InputError("these chains are too short to have a crossing. Choose longer ones.")
    figure, (axes,) = new_figure(ax)
    right = 1.05 / drawn[0].N
    for place, method in enumerate(METHODS):
        style = series_style(place, method.replace("_", " "))
        style["linestyle"] = ""
        for odd, face in enumerate([style["color"], "none"]):
            if points := [(1 / each.N, each.u) for each in drawn if each.method == method and odd == each.N % 2]:
                axes.plot(*zip(*points, strict=True), **style)[0].set_markerfacecolor(face)
                style["label"] = None  # One entry in the legend serves both parities.
        if fits := [each for each in theta.extrapolations if each.method == method]:
            spread = min(each.lowest for each in fits), max(each.highest for each in fits)
            axes.vlines(0.012 * right * (place + 1), *spread, color=style["color"], linewidth=2)
    if theta.extrapolations:
        top = max(each.highest for each in theta.extrapolations)
        axes.set_ymargin(0.08)  # for the note
        axes.annotate("range of fits", (0, top), (5, 4), textcoords="offset points", color="0.35", fontsize="small")
    axes.axhline(PUBLISHED[0].u, color="0.3", linewidth=0.7, zorder=0, label=f"published, {PUBLISHED[0].u}")
    axes.set(xlabel="$1/N$  (filled: even $N$, hollow: odd $N$)", ylabel=f"Crossing {labels.U}", xlim=(0, right))
    title, columns = labels.title(model_of(table)), 4 if rings is None else 3
    legend_above(axes, columns, fontsize="small", handletextpad=0.3, handlelength=1.4, title=title)
    return figure


def plot_density(table: DensityOfStates, lengths: Lengths = None, *, ax: Axes | None = None) -> Figure:
    """Ω against K, on a logarithmic scale. With a second variable it is a map of both, for one length."""
    chosen, model = _chosen(table, lengths), model_of(table)
    figure, (axes,) = new_figure(ax)
    if model.variable:
        draw_density(axes, table, single_length(chosen), model.variable)
        return figure
    key = labels.chain_key(model, chosen)
    for N, style in zip(chosen, key.styles(), strict=True):
        counts = table.count(N)
        axes.plot(list(counts), [float(count) for count in counts.values()], **style)[0].set_linewidth(0.8)
    axes.set(xlabel=labels.CONTACTS, ylabel=labels.DENSITY.format("K"), yscale="log")
    whole_ticks(axes, "x")
    key.draw([axes])
    return figure


@analysis
def plot_zeros(
    table: DensityOfStates,
    lengths: Lengths = None,
    *,
    T: Value | None = None,
    ax: Axes | Iterable[Axes] | None = None,
    **fields: Values,
) -> Figure:
    """The zeros of Z in the plane of u. If some lie far from the ring, a strip below shows how far.

    A field is taken as in `partition_zeros`. With `ax`, the strip is drawn only if that is a pair of axes.
    """
    chosen, given = _chosen(table, lengths), fields_for(table, _FIELD_STEPS, **fields)
    T, model, has_field = field_temperature(table, T), model_of(table), any(field.value for field in given)
    key = labels.chain_key(model, chosen, given, *[f"field's weight at $T={float(T):g}$"] * has_field)
    chains = list(product(chosen, given))
    zeros = [[complex(zero) for zero in zeros_at(table, N, field, T)] for N, field in chains]
    if not (everything := [u for found in zeros for u in found]):
        raise InputError(f"{without_zeros(table, chosen)} Choose a longer chain.")
    reach = max([_NEAR_ORIGIN, *(_WIDENED * median(map(abs, found)) for found in zeros if found and has_field)])
    near = [u for u in everything if abs(u) < reach] or everything
    has_strip = ax is not None or len(near) < len(everything)
    figure, (ring, *strips) = new_figure(ax, [PANEL_HEIGHT, _STRIP_HEIGHT] if has_strip else [PANEL_HEIGHT])
    for found, style in zip(zeros, key.styles(), strict=True):
        ring.plot([u.real for u in found], [u.imag for u in found], **style)[0].set_linestyle("")
    _frame_ring(ring, near, _RING_MARGIN * reach / _NEAR_ORIGIN)
    ring.set(xlabel="Re $u$" if has_field else f"Re $u$,  {labels.U}", ylabel="Im $u$")
    by_field = model.variable if len(chosen) == 1 < len(given) else None
    heights = [float(field.value) if by_field else N for N, field in chains]
    for strip in strips:
        for found, height, style in zip(zeros, heights, key.styles(), strict=True):
            moduli = [abs(u) for u in found if u]  # The scale has no 0.
            strip.plot(moduli, [height] * len(moduli), **style)[0].set_linestyle("")
        _frame_strip(strip, heights, by_field.symbol if by_field else "N")
    key.draw([ring, *strips], loc="above")
    return figure


def _frame_ring(ring: Axes, zeros: list[complex], margin: float) -> None:
    ring.axhline(0, **GUIDE)
    ring.axvline(0, **GUIDE)
    right = max(1.0, *(u.real for u in zeros)) + margin
    top = max(1.0, *(u.imag for u in zeros)) + margin
    ring.set(xlim=(min(u.real for u in zeros) - margin, right), ylim=(-top, top), aspect="equal")


def _frame_strip(strip: Axes, heights: list[float], symbol: str) -> None:
    strip.set(xscale="log", xlabel="$|u|$ of every zero", ylabel=f"${symbol}$", ymargin=0.2)
    if isinstance(heights[0], int):
        margin = max(1, (max(heights) - min(heights)) / 5)
        strip.set_ylim(min(heights) - margin, max(heights) + margin)
        strip.locator_params(axis="y", integer=True, nbins=4, min_n_ticks=1)
    left, right = strip.get_xlim()
    if right < _FEW_DECADES * left:
        strip.xaxis.get_major_locator().set_params(subs=(1, 2, 5))  # type: ignore[call-arg]
    strip.xaxis.set_major_formatter("{x:g}")
    strip.tick_params(which="minor", labelbottom=False)


def single_length(lengths: tuple[int, ...]) -> int:
    if len(lengths) > 1:
        raise InputError(
            f"this picture shows one chain, not N = {format_lengths(lengths)}. Choose one, as in --N {lengths[-1]}."
        )
    return lengths[0]


def _chosen(table: DensityOfStates, lengths: Lengths) -> tuple[int, ...]:
    return as_table(table).select(table.N if lengths is None else lengths).lengths


def _curves(ax: Axes | None, grid: list[Decimal], curves: list[list[float]], key: Key) -> tuple[Figure, Axes]:
    """Against temperature."""
    figure, (axes,) = new_figure(ax)
    for values, style in zip(curves, key.styles(), strict=True):
        axes.plot([float(T) for T in grid], values, **style)[0].set_marker("")
    labels.temperature_axis(axes, grid)
    key.draw([axes])
    return figure, axes
