"""The size against the temperature, scaled so that the curves of several lengths cross at the theta point."""

from __future__ import annotations

from math import inf
from typing import TYPE_CHECKING

from ooc_isaw.analysis.fields import ChainLengths, lengths_of, paired, settings_for, temperatures
from ooc_isaw.analysis.plots import labels
from ooc_isaw.analysis.plots.canvas import new_figure, picture
from ooc_isaw.analysis.plots.styles import guide, note
from ooc_isaw.analysis.ranges import Numbers, check_rows
from ooc_isaw.analysis.thermo import decimal_sizes
from ooc_isaw.analysis.theta import NU, PUBLISHED
from ooc_isaw.arguments import flag
from ooc_isaw.errors import InputError
from ooc_isaw.models.density import DensityOfStates, as_table, model_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_SIZE_TEMPERATURES = "0.5:3:0.02"
_CURVE_STEPS = 400  # for a range without a step
_SIZE_CURVES = 4


@picture
def plot_size(
    table: DensityOfStates,
    N: ChainLengths = None,
    T: Numbers = None,
    *,
    u: Numbers = None,
    contact_energy: Numbers = None,
    end_to_end: bool = False,
    ax: Axes | None = None,
) -> Figure:
    """⟨Rg²⟩ / N^(8/7), or the same for Re, against T or u. The curves cross near the theta point."""
    lengths = lengths_of(table, spaced_lengths(as_table(table)) if N is None else N, sizes=True)
    (setting,), end_to_end = settings_for(table, contact_energy=contact_energy), flag(end_to_end, "end_to_end")
    grid = sorted(
        {*paired(temperatures(_SIZE_TEMPERATURES if T is None and u is None else T, u, _CURVE_STEPS), [setting])}
    )
    if len(grid) < 2 or inf == grid[-1].T:
        raise InputError("this needs a range of finite temperatures T, such as 0.05:2, or of weights u, such as 1:3.")
    check_rows(len(lengths), len(grid))
    key, x = labels.chain_key(model_of(table), lengths, [setting]), [*map(labels.place_of, grid)]
    figure, (axes,) = new_figure(ax)
    for length, style in zip(lengths, key.styles(axes), strict=True):
        sizes = [float(each.Re2 if end_to_end else each.Rg2) for each in decimal_sizes(table, length, grid)]
        axes.plot(x, [size / length ** (2 * NU) for size in sizes], **style | {"marker": ""})
    labels.temperature_axis(axes, grid)
    axes.set_ylabel(rf"Size $\langle R_\mathrm{{{'e' if end_to_end else 'g'}}}^2\rangle/N^{{8/7}}$")
    key.draw([axes])
    if x[0] < (theta := PUBLISHED[0].T * float(setting.contact_gain) if u is None else PUBLISHED[0].u) < x[-1]:
        axes.axvline(theta, **guide(axes))
        note(axes, r"published $\theta$", (theta, 0), (4, 8), xycoords=axes.get_xaxis_transform())
    return figure


def spaced_lengths(table: DensityOfStates) -> list[int]:
    """The longest chain with sizes and a few of its parity, far enough apart for their curves to be told apart."""
    sized = table.select(sizes=True).lengths
    step = 2 * max(1, round(sized[-1] / (2 * (_SIZE_CURVES + 1))))
    spaced = sorted({*range(sized[-1], 0, -step)[:_SIZE_CURVES]} & {*sized})
    return spaced if len(spaced) > 1 else list(sized[-_SIZE_CURVES:])
