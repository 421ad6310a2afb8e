"""The specific heat of an endless chain, with its band of error, for the picture of the finite chains."""

from __future__ import annotations

from collections.abc import Sequence
from decimal import Decimal
from math import inf, log, nan
from typing import TYPE_CHECKING, Any

import numpy as np

from ooc_isaw.analysis.fields import Point
from ooc_isaw.analysis.limit import Progress, decimal_limits
from ooc_isaw.analysis.plots import labels
from ooc_isaw.analysis.plots.styles import ink, series_style, take_styles
from ooc_isaw.arguments import is_several, one_or_several
from ooc_isaw.endless.shipped import shipped_cylinders

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# A temperature takes a second or two, so a finer grid is thinned to so many. The cusp at the theta point is added.
_MOST_POINTS = 31
_AROUND_THETA = (0.97, 1, 1.03)  # times its β
_MOST_SLIT_POINTS = 61  # A slit that is narrow enough to differ from the plane is quick.


def split_endless(N: Any) -> tuple[Any, bool]:
    """The finite lengths of the argument N, and whether it has inf too. If it has nothing else, they are ()."""
    items = N.split(",") if isinstance(N, str) else one_or_several(N)
    finite = [each for each in items if str(each).strip().lower() not in (str(inf), "∞")]
    if len(finite) == len(items):
        return items if is_several(N) else N, False
    return ",".join(finite) if finite and isinstance(N, str) else tuple(finite), True


class LimitCurve:
    """It is computed at once, so that a refusal comes before anything is drawn."""

    def __init__(self, grid: Sequence[Point], slit: int | None, width: int | None, progress: Progress) -> None:
        chosen = _thinned(sorted({*grid}, key=labels.place_of), slit)
        rows = decimal_limits(chosen, width, slit, progress=progress)
        self._slit, self._x = slit, [*map(labels.place_of, chosen)]
        figures = [(each.specific_heat, each.specific_heat_error) for each in rows]
        self._heat, self._error = np.array([(nan, nan) if None in each else each for each in figures], float).T

    def draw(self, axes: Axes) -> None:
        if self._slit:
            style = series_style(axes, take_styles(axes, 1)[0], rf"$N=\infty$, $D={self._slit}$") | {"marker": ""}
        else:
            style = {"label": r"$N=\infty$", "color": ink(axes), "linestyle": "-", "linewidth": 1.8, "marker": ""}
        axes.plot(self._x, self._heat, **style)
        low, high = np.maximum(self._heat - self._error, 0), self._heat + self._error
        axes.fill_between(self._x, low, high, color=style["color"], alpha=0.15, linewidth=0)


def _thinned(grid: list[Point], slit: int | None) -> list[Point]:
    if len(grid) <= (most := _MOST_SLIT_POINTS if slit else _MOST_POINTS):
        return grid
    is_T, first, last = grid[0].T is not None, labels.place_of(grid[0]), labels.place_of(grid[-1])
    betas = [] if slit else log(shipped_cylinders().u) * np.array(_AROUND_THETA)
    cusp = np.reciprocal(betas) if is_T else np.exp(betas)
    places = sorted({*np.linspace(first, last, most), *(each for each in cusp if first < each < last)})
    return [Point(Decimal(each)) if is_T else Point(None, Decimal(each)) for each in places]
