from functools import cache
from math import log

import mpmath
import pytest

from ooc_isaw import InputError, plot_theta, shipped_table, theta_point
from ooc_isaw.analysis import extrapolation
from ooc_isaw.analysis.extrapolation import extrapolate
from ooc_isaw.analysis.theta import crossings
from ooc_isaw.analysis.theta.report import summarize
from tests.results.tables import paper, short_chains, sized


@cache
def shipped():
    return theta_point(shipped_table())


def local_exponent(table, method, N, u):
    """From the definitions, with no shift and no cancellation to fear."""

    def total(column, n):
        return sum(value * u**K for K, value in column(n).items())

    def Z(n):
        return total(table.count, n)

    def size(n):
        return total(getattr(table, method), n) / Z(n) / (n**2 if method == "gyration" else 1)

    if method == "entropy":
        return 1 + mpmath.log(Z(N + 2) * Z(N - 2) / Z(N) ** 2) / mpmath.log(mpmath.mpf((N + 2) * (N - 2)) / N**2)
    return mpmath.log(size(N + 2) / size(N - 2)) / (2 * mpmath.log(mpmath.mpf(N + 2) / (N - 2)))


def test_known_crossings():
    u = {(each.method, each.N): round(each.u, 7) for each in shipped().crossings}
    assert (u["entropy", 48], u["end_to_end", 34], u["gyration", 34]) == (1.8856013, 2.0123982, 2.0707275)


def test_the_crossings_are_right_to_the_digits_that_are_printed():
    with mpmath.workdps(40):
        for N, method, u, T in shipped().crossings[::-4]:
            exact = mpmath.mpf(8 if method == "entropy" else 4) / 7
            sides = [
                local_exponent(shipped_table(), method, N, mpmath.mpf(u * (1 + step))) - exact
                for step in (-2e-11, 2e-11)
            ]
            assert sides[0] * sides[1] < 0, (N, method)
            assert pytest.approx(1 / log(u)) == T


def test_of_several_crossings_the_nearest_to_the_next_longer_chains_is_taken(monkeypatch):
    roots = {12: [2.0, 3.0], 11: [1.1, 1.9, 2.5], 10: [], 9: [1.2, 1.5]}
    monkeypatch.setattr(crossings, "_roots", lambda excess, N: [log(u) for u in roots.get(N, [])])
    assert {each.N: round(each.u, 6) for each in theta_point(short_chains()).crossings} == {12: 2.0, 11: 1.9, 9: 1.5}


def test_the_bracket_is_the_tightest_of_the_last_crossings():
    found = theta_point(shipped_table().select(range(18, 37)), range(20, 35))
    assert (found.lower.method, found.upper.method) == ("entropy", "end_to_end")
    assert {found.lower.N, found.upper.N} <= {33, 34}
    assert found.lower.u == max(each.u for each in found.crossings if each.method == "entropy")
    assert found.upper.u == min(each.u for each in found.crossings if each.method != "entropy")


def test_what_the_lengths_cannot_show_is_not_claimed():
    single = theta_point(shipped_table().select(range(28, 33)), 30)
    assert (len(single.crossings), *single[1:]) == (3, None, None, [], None)
    assert "No bracket" in summarize(single) and "No extrapolation" in summarize(single)
    assert theta_point(sized()).extrapolations == []


@pytest.mark.parametrize(("longest", "wild"), [(26, "gyration at even N"), (30, "entropy at odd N")])
def test_a_sequence_with_a_fit_at_no_temperature_gets_no_extrapolation(longest, wild):
    found = theta_point(shipped_table().select(range(1, longest + 1)))
    assert found.extrapolations and all(fit.lowest > 1 for fit in found.extrapolations)
    assert wild not in [f"{fit.method} at {fit.parity} N" for fit in found.extrapolations]
    assert f"No extrapolation of {wild}:" in summarize(found)


def test_lengths_that_allow_no_crossing_are_refused():
    with pytest.raises(InputError, match="three lengths"):
        theta_point(paper())
    with pytest.raises(InputError, match="for N = 3-12, not for N = 13"):
        theta_point(sized(), [12, 13])


@pytest.mark.parametrize("power", extrapolation.POWERS)
def test_each_law_of_the_family_gives_its_limit_back(power, monkeypatch):
    sequence = {N: 2 - 3 / N**power + 5 / N ** (power + 1) for N in range(11, 41, 2)}
    fit = extrapolate("entropy", sequence)
    assert (fit.parity, fit.N) == ("odd", 39)
    assert fit.lowest < fit.u < fit.highest and fit.lowest - 1e-9 < 2 < fit.highest + 1e-9
    monkeypatch.setattr(extrapolation, "POWERS", [power])
    monkeypatch.setattr(extrapolation, "ORDERS", [2, 3])
    assert extrapolate("entropy", sequence)[3:] == pytest.approx((2, 2, 2), abs=1e-9)


def test_a_sequence_too_short_for_the_whole_family_is_not_extrapolated():
    assert extrapolate("entropy", dict.fromkeys(range(10, 25, 2), 2.0))
    for lengths in (range(12, 25, 2), range(8, 23, 2), [*range(10, 21, 2), 24, 26]):
        assert extrapolate("entropy", dict.fromkeys(lengths, 2.0)) is None


def test_rings_alone_are_distrusted_and_take_a_range_of_lengths():
    with pytest.warns(UserWarning, match=r"too low.*beside the walks"):
        assert [each.N for each in theta_point(shipped_table("ring"), range(40, 45)).crossings] == [40, 42, 44]


def test_a_wild_crossing_does_not_flatten_the_picture():
    axes, _ = plot_theta(shipped_table("ring").select(range(4, 41))).axes
    assert max(axes.lines[0].get_ydata()) > 10 and 1.9474 < axes.get_ylim()[1] < 2.2
    assert len(axes.texts) == 1 and "too low" in axes.get_legend().get_title().get_text()
