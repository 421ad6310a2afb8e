"""The figure and the axes that a picture is drawn on. Nothing here uses pyplot, so no display is needed."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, overload

import numpy as np

from ooc_isaw.analysis.calls import Decorator, Result, analysis
from ooc_isaw.analysis.extras import require
from ooc_isaw.analysis.plots.saving import usable_settings
from ooc_isaw.analysis.plots.styles import ink, keep_labels, note
from ooc_isaw.arguments import one_or_several, shown
from ooc_isaw.errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_WIDTH, PANEL_HEIGHT, _LABEL_HEIGHT = 4.8, 3.0, 0.6  # inches

_WILD = 3  # A point is wild if it lies beyond the middle 60% of its picture's by so many times their range.
_FEWEST_JUDGED = 6


@overload
def picture(function: Callable[..., Result], /) -> Callable[..., Result]: ...
@overload
def picture(*, held: bool = False) -> Decorator: ...
def picture(function: Any = None, /, **options: Any) -> Any:
    """Decorate a public function that draws, as `analysis` does. What its `ax` shows already stays in view."""
    if function is None:
        return functools.partial(picture, **options)

    @functools.wraps(function)
    def draw(**given: Any) -> Any:
        kind, panels = require("matplotlib.axes", "matplotlib").Axes, []
        if given.get("ax") is not None:
            panels = given["ax"] = one_or_several(given["ax"])
            if not panels or not all(isinstance(each, kind) for each in panels):
                raise InputError(f"ax must be a matplotlib Axes, or a list of them, not {shown(panels)}.")
        with usable_settings(), _kept_in_view(panels):
            return function(**given)

    return analysis(**options)(draw)


@contextlib.contextmanager
def _kept_in_view(panels: list[Axes]) -> Iterator[None]:
    """An axis that shows something, here or in a panel that shares it, ends with room for the old and the new."""
    earlier = []
    for axes in panels:
        keep_labels(axes)
        for name in "xy":
            if any(each.has_data() for each in getattr(axes, f"get_shared_{name}_axes")().get_siblings(axes)):
                earlier.append((axes, name, getattr(axes, f"get_{name}bound")()))
                getattr(axes, f"set_autoscale{name}_on")(True)
    yield
    for axes, name, (low, high) in earlier:
        now = getattr(axes, f"get_{name}bound")()
        if getattr(axes, f"get_{name}scale")() == "log" and low <= 0:
            low = now[0]
        getattr(axes, f"set_{name}bound")(min(low, now[0]), max(high, now[1]))
        getattr(axes, f"set_autoscale{name}_on")(False)


def new_figure(
    ax: object = None, stacked: Sequence[float] = (PANEL_HEIGHT,), share_x: bool = False
) -> tuple[Figure, list[Axes]]:
    """A figure with panels of these heights in inches, one above the other.

    If the caller has given `ax`, its axes are the panels, in its own style. It may have fewer of them.
    """
    if ax is not None:
        if len(panels := one_or_several(ax)) > len(stacked):
            raise InputError(f"ax must be at most {len(stacked)} matplotlib Axes for this picture, not {len(panels)}.")
        return panels[0].figure.figure, panels  # The second step leads out of a subfigure.
    from ooc_isaw.analysis.notebook_figure import NotebookFigure

    figure = NotebookFigure(figsize=(_WIDTH, sum(stacked) + _LABEL_HEIGHT * len(stacked)), layout="constrained")
    panels = list(figure.subplots(len(stacked), squeeze=False, height_ratios=stacked, sharex=share_x)[:, 0])
    for axes in panels:
        axes.tick_params(which="both", direction="in", top=True, right=True, pad=5)
    return figure, panels


def frame_tame(axes: Axes, places: Sequence[tuple[float, float]], also: Sequence[float] = ()) -> None:
    """Scale y to these points and to `also`, but leave out wild points. An arrow at the edge marks each of those."""
    if len(places) < _FEWEST_JUDGED:
        return
    low, high = np.percentile([y for _, y in places], [20, 80])
    reach = _WILD * (max([high, *also]) - min([low, *also]))
    tame = [y for _, y in places if low - reach <= y <= high + reach]
    if len(tame) == len(places) or not reach:
        return
    bottom, top = min([*tame, *also]), max([*tame, *also])
    axes.set_ylim(bottom := bottom - (margin := 0.1 * (top - bottom)), top := top + margin)
    for x, y in places:
        if not bottom <= y <= top:
            arrow = {"arrowstyle": "-|>", "color": ink(axes, 0.65), "linewidth": 0.7, "shrinkA": 0, "shrinkB": 0}
            note(
                axes,
                "",
                (x, int(y > top)),
                (0, -9 if y > top else 9),
                xycoords=axes.get_xaxis_transform(),
                arrowprops=arrow,
            )


def colour_map(axes: Axes, x: Any, y: Any, values: Any, **style: Any) -> Any:
    """A cell around each pair of x and y. `values` has a row for each y."""
    axes.grid(False)
    # Viewers draw seams between the cells of a vector picture.
    return axes.pcolormesh(_edges(x), _edges(y), values, shading="flat", rasterized=True, **style)


def _edges(centres: Any) -> Any:
    centres = np.asarray(centres, float)
    if len(centres) == 1:
        return centres + [-0.5, 0.5]
    middles = (centres[1:] + centres[:-1]) / 2
    return np.concatenate([[2 * centres[0] - middles[0]], middles, [2 * centres[-1] - middles[-1]]])
