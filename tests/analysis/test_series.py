import io
from functools import cache
from math import comb, exp

import numpy as np
import pytest
from matplotlib.figure import Figure

from ooc_isaw import DensityOfStates, InputError, plot_series, series_analysis, shipped_table
from ooc_isaw.analysis.report import render
from ooc_isaw.analysis.series import growth
from ooc_isaw.analysis.series.report import as_rows, remarks
from tests.analysis.chains import enumerated


@cache
def walks(longest=26):
    return shipped_table().select(range(1, longest + 1))


def test_walks_give_the_known_growth_and_exponent():
    found = series_analysis(shipped_table())
    assert found.verdict == "ok" and found.kept > 32
    assert found.mu == pytest.approx(2.63815853, abs=3e-7) and found.exponent == pytest.approx(11 / 32, abs=1e-4)
    assert 0 < found.mu_spread < 3e-7 and 0 < found.exponent_spread < 1e-4


def test_stiffness_changes_the_growth_and_not_the_exponent():
    stiff, bent = series_analysis(shipped_table("stiff"), y=[0.7, 1.5])
    assert stiff.mu < 2.638 < bent.mu
    assert (stiff.exponent, bent.exponent) == pytest.approx((11 / 32, 11 / 32), abs=0.005)


def test_a_temperature_stands_for_its_weight():
    hot, warm = series_analysis(walks(), T=np.array([np.inf, 4]))
    assert (hot.u, hot.T, hot[2:]) == (1, np.inf, series_analysis(walks())[2:])
    assert warm[3:] == pytest.approx(series_analysis(walks(), u=exp(1 / 4))[3:])


def test_ranges_of_weights_begin_at_zero_where_that_is_one():
    assert [each.u for each in series_analysis(walks(20), u="0:1:0.5")] == [0, 0.5, 1]
    assert [each.fields[0].value for each in growth.series_points(enumerated("wall"), None, None, y="0:2:1")] == [1, 2]
    assert len(series_analysis(walks(20), u=[1])) == 1


def test_the_collapsed_phase_gets_no_figures_and_the_series_itself_shows_it(monkeypatch):
    found = series_analysis(walks(40), u=[2, 1e6])
    assert [(each.verdict, *each[3:8]) for each in found] == [("collapsed", *[None] * 5)] * 2
    monkeypatch.setattr(growth, "COLLAPSED", np.inf)
    found = series_analysis(walks(40), u=[2.1, 8])
    assert {each.mu for each in found} == {None} and len(remarks(found)) > 1


def test_a_pulled_series_weighs_both_signs_of_x():
    """A random walk of steps that all go along x has Z = (y + 1/y)^steps. A factor N gives it an exponent."""
    counts = {
        (N, 0, x): N * comb(N - 1, (N - 1 + x) // 2) * (2 if x else 1)
        for N in range(1, 25)
        for x in range(N - 1, -1, -2)
    }
    for found in series_analysis(DensityOfStates(counts, model="pulled"), y=[2, 0.5]):
        assert (found.mu, found.exponent) == pytest.approx((2.5, 1), abs=1e-9)


def test_a_wall_has_its_own_exponent_until_it_adsorbs_the_chain():
    free, adsorbed = series_analysis(enumerated("wall"), y=[1, 6])
    assert (free.mu, free.exponent) == pytest.approx((2.638, -3 / 64), abs=0.02)
    assert 6 < adsorbed.mu < 6.5 and adsorbed.exponent == pytest.approx(0, abs=0.02)


@pytest.mark.parametrize(("model", "expected"), [("wall", [True, True, False]), ("pulled", [False, True, False])])
def test_only_a_field_that_can_open_the_chain_lifts_the_verdict_collapsed(model, expected):
    assert [each.verdict == "collapsed" for each in series_analysis(enumerated(model), u=2, y="0.2,1,5")] == expected


def test_the_series_begins_after_the_last_gap():
    assert growth.series_lengths(shipped_table().select([1, 2, *range(5, 30)])) == range(5, 30)


def test_an_estimate_is_printed_as_far_as_its_spread():
    found = growth.Growth(1.5, None, 1, 2.891340480, 2.14e-5, 0.346059, 4.31e-3, -0.0303, 62, "ok")
    assert (
        render(*as_rows([found], has_y=True), "csv").splitlines()[1]
        == "1.5,1,2.89134,0.000021,0.3461,0.0043,-0.03,62,ok"
    )


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"u": 1, "T": 1}, "only one"),
        ({"u": -1}, "from 0 to 1e6"),
        ({"u": "inf"}, "from 0 to 1e6"),
        ({"u": "2:1"}, "smaller end first"),
        ({"u": [[1, 2]]}, "not a weight"),
        ({"y": 0}, "from 1e-6"),
        ({"adsorption": True}, "no adsorption point"),
        ({"y": 2}, "nothing to weigh"),
    ],
)
def test_bad_weights_are_refused(arguments, cause):
    with pytest.raises(InputError, match=cause):
        series_analysis(walks(), **arguments)


def test_a_bar_is_drawn_on_a_terminal_only_if_asked(monkeypatch):
    terminal = io.StringIO()
    terminal.isatty = lambda: True
    monkeypatch.setattr("sys.stderr", terminal)
    monkeypatch.setenv("TERM", "xterm")
    series_analysis(walks(20), u=[1, 1.1])
    assert terminal.getvalue() == ""
    series_analysis(walks(20), u=[1, 1.1], progress=True)
    assert "weight 2 of 2" in terminal.getvalue()


def test_the_picture_has_the_estimates_and_a_cross_for_each_gap():
    found = series_analysis(walks(), u=[1, 1.2])
    upper, lower = plot_series(walks(), u=[3, 1.2, 1]).axes
    for axes, values in ((upper, [each.mu for each in found]), (lower, [each.exponent for each in found])):
        np.testing.assert_equal(axes.lines[0].get_xydata().T, [[1, 1.2, 3], [*values, np.nan]])
    assert [list(line.get_xdata()) for line in lower.lines if line.get_marker() == "x"] == [[3]]


@pytest.mark.parametrize("count", [1, 2])
def test_the_picture_goes_into_given_axes(count):
    figure = Figure()
    assert plot_series(walks(20), T=[4, 8], ax=figure.subplots(count)) is figure
    assert [axes.get_ylabel().split()[0] for axes in figure.axes] == ["Growth", "Exponent"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [({"u": 1.5}, "needs a range"), ({"T": "2,inf"}, "finite"), ({"u": "3,4"}, "none of"), ({"ax": 1}, "ax must")],
)
def test_a_picture_of_nothing_is_refused(arguments, cause):
    with pytest.raises(InputError, match=cause):
        plot_series(walks(20), **arguments)


def test_a_growth_below_that_of_compact_chains_is_withheld(monkeypatch):
    pulled = shipped_table("pulled")
    assert series_analysis(pulled, u=10, y=10).verdict == "collapsed"
    monkeypatch.setattr(growth, "COMPACT", 0)
    found = series_analysis(pulled, u=10, y=10)
    assert found.mu < 14.728 and found.verdict == "doubtful"


def test_only_a_cost_for_bends_works_against_the_collapse():
    chosen = growth.series_points(enumerated("stiff"), 1, None, bend_energy=[1, 0, -1])
    assert [growth._can_open(point) for point in chosen] == [True, False, False]


@pytest.mark.parametrize(("u", "y"), [(1, "1.7754"), pytest.param(1.5, "1.796", marks=pytest.mark.slow)])
def test_the_known_points_of_adsorption(u, y):
    found, collapsed = series_analysis(shipped_table("wall"), u=[u, 2], adsorption=True)
    assert f"{found.y:.{len(y) - 2}f}" == y and 0 < found.y_spread < 0.002
    assert (collapsed.y, collapsed.wall_energy, collapsed.verdict) == (None, None, "collapsed")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("model", "weights", "verdict"),
    [
        ("walk", {"u": 1.5}, "ok"),
        ("walk", {"u": 1.7}, "doubtful"),
        ("wall", {"y": 1.8}, "doubtful"),  # Just adsorbed, so the exponent is 0. The series gives 0.57.
        ("wall", {"y": 3}, "ok"),
        ("ring", {"u": 1.5}, "doubtful"),
        ("pulled", {"u": 2.5, "y": 3}, "ok"),
    ],
)
def test_a_figure_that_a_transition_biases_is_marked_in_its_row(model, weights, verdict):
    found = series_analysis(shipped_table(model), **weights)
    assert found.verdict == verdict and found.mu


def test_doubtful_figures_are_marked_in_the_picture_and_for_adsorption():
    marks = [line for line in plot_series(walks(30), u=[1, 1.7]).axes[1].lines if line.get_marker() == "$?$"]
    assert [list(line.get_xdata()) for line in marks] == [[1.7]]
    assert series_analysis(shipped_table("wall"), 30, u=1.6, adsorption=True).verdict == "doubtful"
