"""The picture of random chains. All is drawn in lattice units, so that it keeps its proportions in any axes."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ooc_isaw.analysis.extras import require
from ooc_isaw.analysis.fields import ChainLengths, Point
from ooc_isaw.analysis.plots import labels
from ooc_isaw.analysis.plots.canvas import new_figure, picture
from ooc_isaw.analysis.plots.styles import ink, series_style, set_title
from ooc_isaw.analysis.ranges import Numbers
from ooc_isaw.analysis.weights import polynomial
from ooc_isaw.errors import InputError
from ooc_isaw.models.definition import Model
from ooc_isaw.models.density import DensityOfStates, model_of
from ooc_isaw.shapes.drawing import TIME_LIMIT, WantedShapes, at_contacts, draw, wanted_shapes
from ooc_isaw.units import Duration

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_SHAPES = 24
_GLOBULE = 0.8  # of the ground state's contacts
_WIDTH, _CAPTION_LINE, _LETTER = 4.7, 0.16, 0.07  # inches
_TALLEST = 0.85  # of the width. A picture that must be taller counts as drawn smaller.
# In lattice units:
_NARROWEST, _GAP, _MONOMER, _BOND, _CONTACT, _WALL = 18.0, 2.0, 0.23, 0.17, 0.085, 0.45


@picture(held=True)
def plot_shapes(
    table: DensityOfStates,
    N: ChainLengths = None,
    *,
    K: Numbers = None,
    ground_state: bool = False,
    where: Mapping[str, int] | str | None = None,
    T: Numbers = None,
    u: Numbers = None,
    y: Numbers = None,
    count: int = 1,
    seed: int | None = None,
    time_limit: Duration = TIME_LIMIT,
    ax: Axes | None = None,
    **fields: Numbers,
) -> Figure:
    """The chains that `random_shapes` gives for the same arguments, with their contacts and any wall.

    If nothing fixes the contacts or a temperature, it shows a coil, a globule and a ground state.
    """
    if ground_state or any(each is not None for each in (K, T, u, y, *fields.values())):
        asked, names = wanted_shapes(table, N, K, ground_state, where, count, T=T, u=u, y=y, **fields), []
    else:
        phases = [phase for each in wanted_shapes(table, N, K, False, where, count) for phase in _phases(each)]
        names, asked = [name for name, _ in phases], [wanted for _, wanted in phases]
    if (total := count * len(asked)) > _MOST_SHAPES:
        raise InputError(f"a picture has room for at most {_MOST_SHAPES} shapes, not {total:,}. Ask for fewer.")
    names = names or ["Ground state" if ground_state else _conditions(each.point) for each in asked]
    model, samples = model_of(table), draw(table, asked, count, seed, time_limit)
    lengths = {sample.N for sample in samples}
    captions = [_caption(model, sample, names[at // count], len(lengths) > 1) for at, sample in enumerate(samples)]
    corners, width, height = _arranged(samples, captions)
    figure, (axes,) = new_figure(ax, [_WIDTH * height / width - 0.25])
    top = axes.dataLim.y0 - _GAP if axes.has_data() else 0  # Under what an earlier call drew.
    for sample, caption, corner in zip(samples, captions, corners, strict=True):
        sites = sample.sites - sample.sites.min(axis=0) + corner + (0, top)
        _draw_chain(axes, model, sites)
        place = (sites[:, 0].min() + sites[:, 0].max()) / 2, sites[:, 1].min() - 1
        axes.text(*place, caption, ha="center", va="top", fontsize="small", color=ink(axes))
    axes.update_datalim([(0, top), (width, top - height)])
    axes.set(xlim=axes.dataLim.intervalx, ylim=axes.dataLim.intervaly, aspect="equal")
    axes.set_axis_off()
    what = model.noun.capitalize() + f", $N={min(lengths)}$" * (len(lengths) == 1)
    set_title(axes, f"{what}: {'random samples' if total > 1 else 'a random sample'}")
    return figure


def _phases(free: WantedShapes) -> list[tuple[str, WantedShapes]]:
    """A coil has the most common K. A short chain may have no room for a globule between that and the ground state."""
    counts = {K: count for K, count in enumerate(polynomial(free.states)) if count}
    coil, most = max(counts, key=counts.__getitem__), max(counts)
    globule = max(coil, min(counts, key=lambda K: abs(K - _GLOBULE * most)))
    named = {globule: "Globule", coil: "Coil", most: "Ground state"}
    return [(named[K], free._replace(states=at_contacts(free.states, K))) for K in sorted(named)]


def _conditions(point: Point | None) -> str:
    """A field of 0 goes without saying, and a variable that is held is in the level."""
    if point is None:
        return ""
    setting = point.setting._replace(fields=tuple(field for field in point.fields if field.value and not field.holds))
    return ", ".join(filter(None, [labels.temperature_text(point), labels.setting_text(setting)]))


def _caption(model: Model, sample: Any, name: str, with_length: bool) -> str:
    level = labels.level_text(model, model.keys, sample[1:-1])
    return "\n".join(filter(None, (name, f"$N={sample.N}$" * with_length, level)))


class _Page(NamedTuple):
    """In lattice units. It hangs from the origin."""

    corners: list[tuple[float, float]]  # The lower left one of each shape.
    width: float
    height: float


def _arranged(samples: Sequence[Any], captions: Sequence[str]) -> _Page:
    """In the rows that let the shapes be drawn largest. A few stand side by side, unless they are very flat."""
    sizes = np.array([np.ptp(sample.sites, axis=0) for sample in samples])
    lines = [
        re.sub(r"\\mathrm|nfty|psilon_|[${}]", "", caption).replace("=", " = ").split("\n") for caption in captions
    ]
    caption_width = _LETTER * max(len(line) for each in lines for line in each) / _WIDTH
    caption_height = _CAPTION_LINE * max(map(len, lines)) / _WIDTH

    def page(width: float, most_in_row: int) -> _Page:
        needs = (sizes[:, 0] + _GAP).clip(caption_width * width)
        corners, bottom = list[tuple[float, float]](), 0.0
        while (start := len(corners)) < len(sizes):
            row = slice(start, start + max(1, (needs[start : start + most_in_row].cumsum() <= width).sum()))
            cells = needs[row] + (width - needs[row].sum()) / len(needs[row])
            bottom -= sizes[row, 1].max() + _GAP / 2
            corners += [(left, bottom) for left in cells.cumsum() - (cells + sizes[row, 0]) / 2]
            bottom -= _GAP / 2 + caption_height * width
        return _Page(corners, width, -bottom)

    def smallness(page: _Page) -> float:
        is_side_by_side = len(sizes) <= 3 and len({y for _, y in page.corners}) == 1 and page.width < 4 * page.height
        return max(page.width, page.height / _TALLEST) / (2 if is_side_by_side else 1)

    least = max(_NARROWEST, sizes[:, 0].max() + _GAP)
    widths = np.geomspace(least, 8 * least, 80)
    return min((page(width, most) for most in range(1, 7) for width in widths), key=smallness)


def _draw_chain(axes: Axes, model: Model, sites: Any) -> None:
    collections, patches = (require(f"matplotlib.{name}", "matplotlib") for name in ("collections", "patches"))

    def add(kind: Any, pieces: Any, colour: Any, name: str) -> None:
        axes.add_collection(kind(pieces, facecolors=colour, edgecolors="none", linewidths=0, snap=False, gid=name))

    N, blue, orange = len(sites), *(series_style(axes, place, "")["color"] for place in range(2))
    first, second = np.nonzero(np.triu(abs(sites[:, None] - sites).sum(axis=2).round() == 1))
    is_bond = (second - first == 1) | (model.is_closed & (second - first == N - 1))
    starts, ends = sites[first], sites[second]
    if model.has_wall:
        (left, _), (right, _), level = sites.min(axis=0), sites.max(axis=0), sites[0, 1] - _MONOMER - _WALL / 2
        wall = _bars(np.array([[left - 0.7, level]]), np.array([[right + 0.7, level]]), _WALL)
        add(collections.PolyCollection, wall, ink(axes, 0.35), "wall")
    add(collections.PolyCollection, _bars(starts[~is_bond], ends[~is_bond], _CONTACT, 0.33), orange, "contacts")
    add(collections.PolyCollection, _bars(starts[is_bond], ends[is_bond], _BOND), blue, "bonds")
    add(collections.PatchCollection, [patches.Circle(site, _MONOMER) for site in sites], blue, "monomers")
    if not model.is_closed:
        add(collections.PatchCollection, [patches.Circle(sites[0], 0.6 * _MONOMER)], ink(axes, 0), "first")


def _bars(starts: Any, ends: Any, thickness: float, inset: float = 0) -> Any:
    """A rectangle along each line, which stops short of both ends by a share `inset` of its length."""
    along = ends - starts
    across = np.sign(along[:, ::-1].round()) * thickness / 2
    starts, ends = starts + inset * along, ends - inset * along
    return np.stack([starts - across, ends - across, ends + across, starts + across], axis=1)
