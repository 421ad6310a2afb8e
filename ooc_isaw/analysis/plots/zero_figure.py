"""The zeros of Z in the plane of u, and how the first of them approach the real axis."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import product
from statistics import median
from typing import TYPE_CHECKING, Any

from ooc_isaw.analysis.fields import ChainLengths, Point, lengths_of
from ooc_isaw.analysis.plots import labels
from ooc_isaw.analysis.plots.canvas import PANEL_HEIGHT, frame_tame, new_figure, picture
from ooc_isaw.analysis.plots.styles import MOST_STYLES, CurveKey, guide, ink, legend_mark, note, plain_log_ticks
from ooc_isaw.analysis.ranges import Numbers, Value
from ooc_isaw.analysis.theta import PHI, PUBLISHED
from ooc_isaw.analysis.zeros import check_zeros, first_zeros, held_weights, without_zeros, zeros_at
from ooc_isaw.arguments import flag
from ooc_isaw.errors import InputError
from ooc_isaw.models.density import DensityOfStates, as_table, model_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_NEAR_ORIGIN = 3.0  # |u| within which the zeros form their ring, unless a field has widened it
_WIDENED = 1.4  # Then it is within this many times the median |u|.
_RING_MARGIN = 0.3
_STRIP_HEIGHT, _APPROACH_HEIGHTS = 1.2, (2.5, 1.6)  # inches
_SHORTEST = 16  # of the first zeros that are drawn by default. Those of shorter chains lie far off.


@picture(held=True)
def plot_zeros(
    table: DensityOfStates,
    N: ChainLengths = None,
    *,
    T: Value | None = None,
    u: Value | None = None,
    y: Numbers = None,
    first: bool = False,
    ax: Axes | Iterable[Axes] | None = None,
    **fields: Numbers,
) -> Figure:
    """The zeros of Z in the plane of u. If some lie far from the ring, a strip below shows how far.

    With `first` it draws each chain's first zero, by default from N = 16, and below them the exponent phi. A field is
    taken as in `partition_zeros`. With `ax`, the lower panel is drawn only if that is a pair of axes.
    """
    chosen = [*dict.fromkeys(held_weights(table, labels.CURVE_FIELDS, T=T, u=u, y=y, **fields))]
    has_gain = any(point.setting.has_gain for point in chosen)
    shared = [f"field's weight at {labels.temperature_text(chosen[0])}"] if has_gain else []
    if flag(first, "first"):
        return _approach(table, approaching_lengths(table) if N is None else lengths_of(table, N), chosen, shared, ax)
    lengths, model, has_field = lengths_of(table, N), model_of(table), any(any(point.log_ys) for point in chosen)
    key, chains = (
        labels.chain_key(model, lengths, [each.setting for each in chosen], *shared),
        [*product(lengths, chosen)],
    )
    check_zeros(table, lengths, chosen)
    zeros = [[complex(zero) for zero in zeros_at(table, *chain)] for chain in chains]
    if not (everything := [zero for found in zeros for zero in found]):
        raise InputError(f"{without_zeros(table, lengths)} Choose a longer chain.")
    reach = max([_NEAR_ORIGIN, *(_WIDENED * median(map(abs, found)) for found in zeros if found and has_field)])
    near = [zero for zero in everything if abs(zero) < reach] or everything
    has_strip = ax is not None or len(near) < len(everything)
    figure, (ring, *strips) = new_figure(ax, [PANEL_HEIGHT, _STRIP_HEIGHT] if has_strip else [PANEL_HEIGHT])
    styles = [style | {"linestyle": ""} for style in key.styles(ring)]
    for found, style in zip(zeros, styles, strict=True):
        ring.plot([zero.real for zero in found], [zero.imag for zero in found], **style)
    _frame_ring(ring, near, _RING_MARGIN * reach / _NEAR_ORIGIN)
    ring.set(xlabel="Re $u$" if has_field else f"Re $u$,  {labels.U}", ylabel="Im $u$")
    varied = [place for place in range(len(model.variables)) if len({each.fields[place] for each in chosen}) > 1]
    by_field = len(lengths) == 1 and varied
    heights = [float(point.fields[varied[-1]].value) if by_field else each for each, point in chains]
    for strip in strips:
        for found, height, style in zip(zeros, heights, styles, strict=True):
            moduli = [abs(zero) for zero in found if zero]  # The scale has no 0.
            strip.plot(moduli, [height] * len(moduli), **style)
        _frame_strip(strip, heights, labels.field_symbol(chosen[0].fields[varied[-1]]) if by_field else "N")
    key.draw([ring, *strips], loc="above")
    return figure


def _frame_ring(ring: Axes, zeros: list[complex], margin: float) -> None:
    ring.axhline(0, **guide(ring))
    ring.axvline(0, **guide(ring))
    right = max(1.0, *(u.real for u in zeros)) + margin
    top = max(1.0, *(u.imag for u in zeros)) + margin
    ring.set(xlim=(min(u.real for u in zeros) - margin, right), ylim=(-top, top))
    ring.set_aspect("equal")


def _frame_strip(strip: Axes, heights: list[float], symbol: str) -> None:
    strip.set(xscale="log", xlabel="$|u|$ of every zero", ylabel=f"${symbol}$", ymargin=0.2)
    if isinstance(heights[0], int):
        margin = max(1, (max(heights) - min(heights)) / 5)
        strip.set_ylim(min(heights) - margin, max(heights) + margin)
        strip.locator_params(axis="y", integer=True, nbins=4, min_n_ticks=1)
    plain_log_ticks(strip.xaxis)


def approaching_lengths(table: DensityOfStates) -> tuple[int, ...]:
    """Those whose first zeros are drawn by default."""
    return tuple(N for N in as_table(table).lengths if min(_SHORTEST, table.N // 2) <= N)


def _approach(
    table: DensityOfStates, lengths: tuple[int, ...], chosen: list[Point], shared: list[str], ax: object
) -> Figure:
    if len(chosen) > MOST_STYLES:
        raise InputError(f"each field makes a curve, and this picture has room for {MOST_STYLES}. Give fewer.")
    curves = [first_zeros(table, lengths, [point], scaling=True) for point in chosen]
    if not all(curves):
        raise InputError("these chains are too short to have a first zero. Choose longer ones.")
    model, names = model_of(table), [labels.setting_text(point.setting) for point in chosen]
    title = labels.title(model, *(names if len(names) == 1 and names[0] else []), *shared)
    key = CurveKey(names if len(names) > 1 else ["first zero"], title=title)
    figure, (plane, *lower) = new_figure(ax, _APPROACH_HEIGHTS)
    for curve, style in zip(curves, key.styles(plane), strict=True):
        labels.plot_by_parity(plane, [(zero.N, float(zero.re), float(zero.im)) for zero in curve], style)
        for axes in lower:
            labels.plot_by_parity(
                axes, [(zero.N, 1 / zero.N, float(zero.phi)) for zero in curve if zero.phi is not None], style
            )
    for zero in {curves[0][0], curves[0][-1]}:
        note(plane, f"$N={zero.N}$", (float(zero.re), float(zero.im)), (7, 0), va="center")
    is_plain = not model.confinement and not any(any(point.log_ys) for point in chosen)
    star: dict[str, Any] = {"marker": "*", "markersize": 9, "linestyle": ""}
    if is_plain:
        plane.plot([PUBLISHED[0].u], [0], color=ink(plane, 0.7), clip_on=False, zorder=3, **star)
    plane.margins(0.12)
    plane.set(xlabel="Re $u$", ylabel="Im $u$", ylim=(0, None))
    for axes in lower:
        if is_plain:
            axes.axhline(PHI, **guide(axes))
            note(axes, r"$\phi=3/7$", (0, PHI), (6, -11), xycoords=axes.get_yaxis_transform())
        axes.set(xlabel=labels.ONE_OVER_N, ylabel=r"Local exponent $\phi$", xlim=(0, 1.05 / lengths[0]))
        phis = [(1 / zero.N, float(zero.phi)) for curve in curves for zero in curve if zero.phi is not None]
        frame_tame(axes, phis, [PHI] * is_plain)
    key.draw([plane], loc="lower left", extra=[legend_mark(plane, r"published $\theta$ point", **star)] * is_plain)
    return figure
