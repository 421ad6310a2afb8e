"""The specific heat and the size, for chains of several lengths."""

from __future__ import annotations

from decimal import Decimal
from itertools import product
from typing import TYPE_CHECKING

from ooc_isaw.analysis.fields import ChainLengths, Point, fields_for, lengths_of, paired, temperature_axis
from ooc_isaw.analysis.plots import labels
from ooc_isaw.analysis.plots.canvas import new_figure, picture
from ooc_isaw.analysis.plots.styles import CurveKey, guide, note
from ooc_isaw.analysis.ranges import TEMPERATURE, Numbers, check_rows
from ooc_isaw.analysis.thermo import decimal_sizes, decimal_thermodynamics
from ooc_isaw.analysis.theta import NU, PUBLISHED
from ooc_isaw.arguments import flag
from ooc_isaw.models.density import DensityOfStates, as_table, model_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Finer where the freezing peak is, which is narrow.
_HEAT_TEMPERATURES = "0.02:0.5:0.004,0.51:3:0.01"
_SIZE_TEMPERATURES = "0.5:3:0.02"
_CURVE_STEPS = 400  # for a range without a step: enough to draw the freezing peak smoothly from 0 to 3
_SIZE_CURVES = 4


@picture
def plot_heat(
    table: DensityOfStates,
    N: ChainLengths = None,
    T: Numbers = None,
    *,
    u: Numbers = None,
    y: Numbers = None,
    ax: Axes | None = None,
    **fields: Numbers,
) -> Figure:
    """The specific heat for one monomer against T or u, for each length and field.

    By default it is for the longest chain, up to T = 3, or to 3 times a field that is stronger than 1.
    """
    lengths, chosen = lengths_of(table, N), fields_for(table, labels.CURVE_FIELDS, y=y, **fields)
    key = labels.chain_key(model_of(table), lengths, chosen)
    stretch = max([Decimal(1), *(abs(field.value) for field in chosen if not field.is_weight)])
    grid = temperature_axis(T, u, [each * stretch for each in TEMPERATURE.parse(_HEAT_TEMPERATURES)], _CURVE_STEPS)
    check_rows(len(lengths), len(chosen), len(grid))
    heats = [
        [float(each.specific_heat) for each in decimal_thermodynamics(table, [length], paired(grid, [field]))]
        for length, field in product(lengths, chosen)
    ]
    figure, axes = _curves(ax, grid, heats, key, r"Specific heat $C/Nk_\mathrm{B}$")
    axes.margins(y=0.1)
    axes.set_ylim(bottom=0)
    if T is None and u is None:
        axes.set_xlim(left=0)
    return figure


@picture
def plot_size(
    table: DensityOfStates,
    N: ChainLengths = None,
    T: Numbers = None,
    *,
    u: Numbers = None,
    end_to_end: bool = False,
    ax: Axes | None = None,
) -> Figure:
    """⟨Rg²⟩ / N^(8/7), or the same for Re, against T or u. The curves cross near the theta point."""
    lengths = lengths_of(table, spaced_lengths(as_table(table)) if N is None else N, sizes=True)
    grid, end_to_end = temperature_axis(T, u, _SIZE_TEMPERATURES, _CURVE_STEPS), flag(end_to_end, "end_to_end")
    check_rows(len(lengths), len(grid))
    sizes = [
        [
            float(each.Re2 if end_to_end else each.Rg2) / each.N ** (2 * NU)
            for each in decimal_sizes(table, length, grid)
        ]
        for length in lengths
    ]
    label = rf"Size $\langle R_\mathrm{{{'e' if end_to_end else 'g'}}}^2\rangle/N^{{8/7}}$"
    figure, axes = _curves(ax, grid, sizes, labels.chain_key(model_of(table), lengths), label)
    theta = PUBLISHED[0].T if u is None else PUBLISHED[0].u
    if labels.place_of(grid[0]) < theta < labels.place_of(grid[-1]):
        axes.axvline(theta, **guide(axes))
        note(axes, r"published $\theta$", (theta, 0), (4, 8), xycoords=axes.get_xaxis_transform())
    return figure


def spaced_lengths(table: DensityOfStates) -> list[int]:
    """The longest chain with sizes and a few of its parity, far enough apart for their curves to be told apart."""
    sized = table.select(sizes=True).lengths
    step = 2 * max(1, round(sized[-1] / (2 * (_SIZE_CURVES + 1))))
    spaced = sorted({*range(sized[-1], 0, -step)[:_SIZE_CURVES]} & {*sized})
    return spaced if len(spaced) > 1 else list(sized[-_SIZE_CURVES:])


def _curves(
    ax: Axes | None, grid: list[Point], curves: list[list[float]], key: CurveKey, label: str
) -> tuple[Figure, Axes]:
    """Against temperature."""
    figure, (axes,) = new_figure(ax)
    for values, style in zip(curves, key.styles(axes), strict=True):
        axes.plot([*map(labels.place_of, grid)], values, **style | {"marker": ""})
    labels.temperature_axis(axes, grid)
    axes.set_ylabel(label)
    key.draw([axes])
    return figure, axes
