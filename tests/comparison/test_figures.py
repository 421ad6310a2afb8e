import math

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure

from ooc_isaw import InputError, shipped_table
from ooc_isaw.analysis.plots.saving import figure_bytes
from ooc_isaw.comparison.comparison import compare
from ooc_isaw.comparison.figure import plot_comparison
from tests.comparison.test_verdicts import K, named, runs
from tests.results.tables import table_of


def noisy(table, lengths, size=0.01):
    counts = {N: table.ln_count(N, by=table.variables) for N in lengths}
    return {N: {key: ln + size * math.sin(7 * ln) - 3 for key, ln in each.items()} for N, each in counts.items()}


def test_the_estimate_is_drawn_on_the_scale_of_the_table():
    table = table_of("walk")
    found = compare(table, noisy(table, range(4, 13)))
    top, bottom = plot_comparison(found, 12).axes
    exact, estimate = (line.get_ydata() for line in top.lines)
    residuals = [level.residual for level in found.levels if level.N == 12]
    assert list(exact) == list(table.ln_count(12).values()) and np.subtract(estimate, exact) == pytest.approx(residuals)
    assert list(bottom.lines[0].get_ydata()) == residuals and bottom.get_yscale() == "linear"
    assert len(plot_comparison(found).axes[0].get_legend().texts) == 4
    with pytest.raises(InputError, match="lengths compared: 4-12"):
        plot_comparison(found, 3)


def test_the_residual_axis_is_linear_whatever_the_residuals():
    estimate = noisy(table := shipped_table(), [50])[50]
    estimate[36] -= 3
    assert plot_comparison(compare(table, estimate | {37: 1.0}, 50)).axes[1].get_yscale() == "linear"


def test_the_picture_has_error_bars_and_the_tilt():
    found = compare(shipped_table(), named(runs(8, 0.03 * K)), 30)
    axes = plot_comparison(found).axes[1]
    bars = np.array(axes.collections[0].get_segments())[:, :, 1]
    assert np.diff(bars)[:, 0] / 2 == pytest.approx([level.error for level in found.levels])
    (line,) = (each for each in axes.lines if each.get_gid() == "tilt")
    assert np.diff(line.get_ydata()) / 20 == pytest.approx(0.03, abs=0.002) and "tilt +0.03" in axes.texts[0].get_text()


def test_a_second_estimate_on_the_same_axes_looks_different():
    table, panels = table_of("walk"), Figure().subplots(2)
    for N in (12, 8):
        plot_comparison(compare(table, noisy(table, [N])), ax=panels)
    assert len({line.get_color() for line in panels[0].lines}) == 2
    assert all(axes.get_xlim()[1] > 6 for axes in panels)


def test_the_pictures_survive_the_settings_of_the_user():
    table = table_of("wall")
    with matplotlib.rc_context({"text.usetex": True, "lines.marker": "*", "patch.force_edgecolor": True}):
        assert len(figure_bytes(plot_comparison(compare(table, noisy(table, [12]))), "svg")) > 10_000
