"""Results and pictures, under the caller's own settings and beside the caller's own curves."""

import decimal
import sys
import threading

import flint
import matplotlib
import numpy as np
import pytest
from matplotlib import style
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure

import ooc_isaw
from ooc_isaw import IsawError, plot_density, plot_heat, plot_phases, shipped_table
from ooc_isaw.analysis.plots.saving import figure_bytes
from tests.analysis.chains import enumerated


def walks():
    return enumerated("walk")


def results():
    pulled, T = enumerated("pulled"), np.array([0.001, 0.123456789012345])
    return (
        ooc_isaw.thermodynamics(pulled, T, 9, force=np.float32(0.1)),
        ooc_isaw.specific_heat_peaks(pulled, 9, force=0.003),
        ooc_isaw.microcanonical(pulled, 9, y=2),
        ooc_isaw.phase_map(pulled, 9, T, force="0:2:0.5", ridges=True),
        ooc_isaw.theta_point(walks().select(range(8, 13))),
        ooc_isaw.first_zero(pulled, 12, force=0.5, scaling=True),
        ooc_isaw.series_analysis(walks(), T=7),
        plot_heat(pulled, 6, "1:2:0.123", force=1.234).axes[0].lines[0].get_xydata().tolist(),
    )


def test_no_result_depends_on_the_callers_arithmetic(monkeypatch):
    expected, strict = results(), decimal.Context(3, decimal.ROUND_UP, -9, 9, traps=[*decimal.getcontext().flags])
    monkeypatch.setattr(flint.ctx, "prec", 10)
    with np.errstate(all="raise"), np.printoptions(legacy="1.13", precision=2), decimal.localcontext(strict):
        found = results()
    assert found == expected and flint.ctx.prec == 10


def test_another_thread_may_change_flints_precision(monkeypatch):
    def both():
        return ooc_isaw.series_analysis(walks()), ooc_isaw.partition_zeros(enumerated("wall"), 14, y=2)

    def disturb():
        while not done.wait(1e-4):
            flint.ctx.prec = 20

    monkeypatch.setattr(flint.ctx, "prec", 53)
    alone, done, interval = both(), threading.Event(), sys.getswitchinterval()
    sys.setswitchinterval(1e-3)
    (thread := threading.Thread(target=disturb)).start()
    try:
        assert both() == alone
    finally:
        done.set()
        thread.join()
        sys.setswitchinterval(interval)


@pytest.mark.parametrize("lengths", [range(8, 12), range(8, 20)])
def test_every_curve_shows_on_a_dark_ground(lengths):
    with style.context("dark_background"):
        lines = plot_density(walks(), lengths).axes[0].lines
    assert min(max(to_rgb(line.get_color())) for line in lines) > 0.5


def test_settings_that_would_break_a_picture_do_not(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    odd = {"text.usetex": True, "pcolor.shading": "gouraud", "text.parse_math": False}
    with matplotlib.rc_context(odd), np.errstate(all="raise"):
        figure = plot_phases(enumerated("pulled"), 6, [1, 2], force=[0, 1])
        assert figure_bytes(figure, "svg") and figure.axes[0].xaxis.label.get_parse_math()
        assert matplotlib.rcParams["text.usetex"]
    figure.axes[0].set_title("by the caller", usetex=True)
    with pytest.raises(IsawError, match="text.usetex"):
        figure_bytes(figure, "svg")


def curves(*panels):
    return [line for axes in panels for line in axes.lines if len(line.get_xdata()) > 4]


@pytest.mark.parametrize("place", ["same", "twin", "shared"])
@pytest.mark.parametrize(
    ("plot", "first", "second"),
    [
        (plot_heat, {"N": 8, "T": "1:2:0.2"}, {"N": 20, "T": "0.2:1:0.1"}),
        (plot_heat, {"N": 20, "T": "0.2:1:0.1"}, {"N": 8, "T": "1:2:0.2"}),
        (plot_density, {"N": 20, "T": 5}, {"N": 20, "T": 0.2}),
        (ooc_isaw.plot_entropy, {"N": 20}, {"N": 20}),
    ],
)
def test_a_second_call_leaves_all_curves_visible_and_distinct(place, plot, first, second):
    one, other = Figure().subplots(2, sharex=place == "shared", sharey=place == "shared")
    plot(walks(), **first, ax=one)
    other = one if place == "same" else one.twinx() if place == "twin" else other
    plot(enumerated("ring"), **second, ax=other)
    drawn = curves(*dict.fromkeys([one, other]))
    assert len(drawn) == 2 and all(line.axes.viewLim.contains(*xy) for line in drawn for xy in line.get_xydata())
    if place != "shared":
        labels = [text.get_text().partition(",")[0] for text in other.get_legend().get_texts()]
        assert labels[:2] == ["Walks", "Rings"] and not (one.get_title() or other.get_title())
        assert drawn[0].get_color() != drawn[1].get_color()


def test_the_callers_own_curve_keeps_its_label_and_more_than_seven_stay_distinct():
    axes = Figure().subplots()
    axes.plot([0, 50, 99], [1, 2, 3], label="mine")
    for lengths in (range(8, 14), range(8, 14)):
        plot_density(walks(), lengths, ax=axes)
    labels = [text.get_text() for text in axes.get_legend().get_texts()]
    assert labels[:2] == ["mine", "$N=8$"] and len(set(labels)) == 13 and axes.get_xlim()[1] > 99
    assert len({(line.get_color(), line.get_marker()) for line in axes.lines}) == 13


def test_a_colour_bar_stays_beside_the_callers_axes():
    figure = Figure(figsize=(9, 3.5))
    plot_density(walks(), range(8, 18), ax=(axes := figure.subplots(1, 2)[0]))
    figure.tight_layout()
    assert not axes.get_position().overlaps(figure.axes[-1].get_position())


def test_a_picture_may_be_saved_under_the_home_folder(monkeypatch, tmp_path):
    monkeypatch.setenv("HOME", str(tmp_path))
    ooc_isaw.save_figure(plot_density(shipped_table(), 6), "~/a.svg")
    assert (tmp_path / "a.svg").exists()
