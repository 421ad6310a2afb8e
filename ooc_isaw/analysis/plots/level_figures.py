"""The figures against the contacts K: the counts, their thermal distribution, and the entropy."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import product
from math import nan
from statistics import median
from typing import TYPE_CHECKING, Any

import numpy as np

from ooc_isaw.analysis.fields import ChainLengths, Point, lengths_of, paired, settings_for, single_length, temperatures
from ooc_isaw.analysis.microcanonical import inflections, levels, weights_for
from ooc_isaw.analysis.plots import labels
from ooc_isaw.analysis.plots.canvas import colour_map, new_figure, picture
from ooc_isaw.analysis.plots.styles import guide, ink, legend_mark, set_title, whole_ticks
from ooc_isaw.analysis.ranges import Numbers
from ooc_isaw.analysis.report import in_floats
from ooc_isaw.analysis.weights import States, log_shares, states_of
from ooc_isaw.errors import InputError
from ooc_isaw.models.definition import Model
from ooc_isaw.models.density import DensityOfStates, as_table, model_of
from ooc_isaw.results.table import RowKey

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_DEPTH = 16  # of a landscape, in k_B T. A state that lies higher has under 1e-7 of the likeliest's weight.
_ENTROPY_PANELS = {
    "entropy": r"Entropy $S=\ln\Omega$",
    "beta": r"$\beta=\mathrm{d}S/\mathrm{d}E$",
    "gamma": r"$\gamma=\mathrm{d}^2S/\mathrm{d}E^2$",
}
_ENTROPY_HEIGHT = 1.25  # inches
_GAMMA_DEPTH = 3  # times its median
_RING: dict[str, Any] = {"marker": "o", "markersize": 9, "markerfacecolor": "none", "linestyle": ""}


@picture
def plot_density(
    table: DensityOfStates,
    N: ChainLengths = None,
    *,
    T: Numbers = None,
    u: Numbers = None,
    y: Numbers = None,
    ax: Axes | None = None,
    **fields: Numbers,
) -> Figure:
    """Ω against K, on a logarithmic scale. With a temperature, it is the probability of each K.

    With other variables it is a map of the table's last two keys, for one length: of Ω, or with a temperature, of the
    free energy. Any other key is summed over.
    """
    model, is_thermal = model_of(as_table(table)), any(each is not None for each in (T, u, y, *fields.values()))
    given = settings_for(table, labels.CURVE_FIELDS, y=y, **fields)
    chosen = paired(temperatures(T, u, labels.CURVE_FIELDS), given) if is_thermal else []
    if is_thermal and (not chosen or model.variables and len(chosen) > 1):
        raise InputError("this picture needs a temperature, and a landscape just one, with one field. Give one value.")
    if model.variables:
        length = single_length(table, N)
        figure, (axes,) = new_figure(ax)
        if chosen:
            _draw_landscape(axes, states_of(table, length), chosen[0], model)
        else:
            _draw_counts(axes, table.count(length, by=model.keys[-2:]), model)
        conditions = [labels.temperature_text(chosen[0]), labels.setting_text(chosen[0].setting)] if chosen else []
        set_title(axes, labels.title(model, f"$N={length}$", *conditions))
        whole_ticks(axes, "both")
        return figure
    lengths = lengths_of(table, N)
    cases: list[Any] = chosen if is_thermal else [None]
    scales = [labels.temperature_scale(chosen), labels.contact_scale([chosen[0].setting.contact])] if chosen else []
    key = labels.curve_key(model, [labels.length_scale(lengths), *scales])
    figure, (axes,) = new_figure(ax)
    for (length, point), style in zip(product(lengths, cases), key.styles(axes), strict=True):
        values: dict[int, Any] = table.count(length)
        if point:
            values = {K: np.exp(share) for (K,), share in log_shares({(): values}, point.log_weights).items()}
        axes.plot(list(values), [*map(float, values.values())], **style | {"linewidth": 0.8})
    if is_thermal:
        axes.set(ylabel="Probability $P(K)$", ymargin=0.1, ylim=(0, None))
    else:
        axes.set(ylabel=labels.DENSITY.format("K"), yscale="log")
    axes.set_xlabel(labels.CONTACTS)
    whole_ticks(axes, "x")
    key.draw([axes])
    return figure


def _draw_counts(axes: Axes, counts: dict[RowKey, int], model: Model) -> None:
    """A square for each pair of values, coloured by its count."""
    symbols = [f"|{labels.symbol_of(each)}|" if each.signed else labels.symbol_of(each) for each in model.variables]
    mesh = _squares(axes, counts, [*map(labels.variable_label, model.variables, symbols)], norm="log")
    axes.figure.colorbar(mesh, ax=axes, label=labels.DENSITY.format(",".join(["K", *symbols][-2:])))


def _draw_landscape(axes: Axes, states: States, point: Point, model: Model) -> None:
    shares: dict[RowKey, float] = {}
    for level, share in log_shares(states, point.log_weights).items():
        shares[level[-2:]] = np.logaddexp(shares.get(level[-2:], -np.inf), share)
    likeliest = max(shares.values())
    heights = {cell: likeliest - share for cell, share in shares.items()}
    mesh = _squares(axes, heights, [*map(labels.variable_label, model.variables)], cmap="magma", vmin=0, vmax=_DEPTH)
    mesh.set_cmap(mesh.get_cmap().with_extremes(over=ink(axes, 0.12)))
    label = r"Free energy above its minimum, in $k_\mathrm{B}T$"
    axes.figure.colorbar(mesh, ax=axes, label=label, extend="max" if max(heights.values()) > _DEPTH else "neither")


def _squares(axes: Axes, cells: dict[RowKey, Any], names: list[str], **colours: Any) -> Any:
    """`cells` is by the last two keys, and `names` has a label for each variable after K."""
    columns, rows = (range(min(0, *each), max(each) + 1) for each in zip(*cells, strict=True))
    axes.set(xlabel=[labels.CONTACTS, *names][-2], ylabel=names[-1])
    return colour_map(axes, columns, rows, [[float(cells.get((x, y), nan)) for x in columns] for y in rows], **colours)


@picture(held=True)
def plot_entropy(
    table: DensityOfStates,
    N: ChainLengths = None,
    *,
    T: Numbers = None,
    u: Numbers = None,
    y: Numbers = None,
    ax: Axes | Iterable[Axes] | None = None,
    **fields: Numbers,
) -> Figure:
    """The entropy, beta and gamma of `microcanonical` against the energy, with a ring at each inflection point.

    `ax` is up to three axes, which take them in that order.
    """
    lengths = lengths_of(table, N)
    chosen = [*dict.fromkeys(weights_for(table, labels.CURVE_FIELDS, T=T, u=u, y=y, **fields))]
    if len({point[:2] for point in chosen}) != 1:
        raise InputError("this picture takes the field's weight at one temperature. Give a single one.")
    shared = [] if T is None and u is None else [f"field's weight at {labels.temperature_text(chosen[0])}"]
    key = labels.chain_key(model_of(table), lengths, [point.setting for point in chosen], *shared)
    chains = [[*map(in_floats, levels(table, [length], [point]))] for length, point in product(lengths, chosen)]
    figure, panels = new_figure(ax, [_ENTROPY_HEIGHT] * len(_ENTROPY_PANELS), share_x=True)
    styles = [style | {"linewidth": 0.8, "markersize": 3} for style in key.styles(panels[0])]
    for axes, (name, label) in zip(panels, _ENTROPY_PANELS.items(), strict=False):
        for chain, style in zip(chains, styles, strict=True):
            axes.plot(*zip(*_places(chain, name), strict=True), **style)
            if marked := _places(inflections(chain), name):
                axes.plot(*zip(*marked, strict=True), color=style["color"], markeredgecolor=style["color"], **_RING)
        if name != "entropy":
            axes.axhline(0, **guide(axes))
        if name == "gamma":
            _frame_gamma(axes, [level.gamma for chain in chains for level in chain if level.gamma is not None])
        axes.set_ylabel(label)
        whole_ticks(axes, "x")
    for axes in panels[-1:] if ax is None else panels:
        axes.set_xlabel(r"Energy $E/\epsilon=-K$")
    marks = [legend_mark(panels[0], "inflection point", **_RING)] if any(map(inflections, chains)) else []
    key.draw(panels, loc="above", extra=marks, handletextpad=0.4)
    return figure


def _places(chain: list[Any], name: str) -> list[tuple[int, float]]:
    return [(-level.K, nan if (value := getattr(level, name)) is None else value) for level in chain]


def _frame_gamma(axes: Axes, values: list[float]) -> None:
    """gamma plunges at both ends of the energies, which would flatten its maxima. The curves leave the frame there."""
    if values and min(values) < (bottom := _GAMMA_DEPTH * median(values)) < 0:
        top = max(0, *values)
        axes.set_ylim(bottom, top + 0.1 * (top - bottom))
