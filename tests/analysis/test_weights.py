"""The weights u and y in place of T and a field, and the arguments that every analysis shares."""

import inspect
import math
from decimal import Decimal

import mpmath
import numpy as np
import pandas
import pytest

import ooc_isaw
from ooc_isaw import InputError, first_zero, mean_sizes, partition_zeros, series_analysis, shipped_table, thermodynamics
from ooc_isaw.analysis.fields import field_names, points
from ooc_isaw.analysis.thermo import decimal_thermodynamics
from tests.analysis.chains import FIELDS, SIGNS, enumerated, states


@pytest.mark.parametrize("model", FIELDS)
@pytest.mark.parametrize(("u", "y"), [("2", "0.5"), ("1", "3"), ("0.3", "2"), ("1e-6", "1e6"), ("1e6", "1e-6")])
def test_weights_give_the_plain_sums_to_twenty_five_digits(model, u, y):
    table = enumerated(model)
    (ours,) = decimal_thermodynamics(table, [10], points(table, u=u, y=y))
    with mpmath.workdps(200):
        a, b = mpmath.log(mpmath.mpf(u)), mpmath.log(mpmath.mpf(y))
        chain = [(K, SIGNS[model] * v, count) for K, v, count in states(model, 10)]
        lnZ = mpmath.log(sum(count * mpmath.exp(a * K + b * v) for K, v, count in chain))

        def moments(of_K, of_v):
            terms = [(of_K * K + of_v * v, count * mpmath.exp(a * K + b * v - lnZ)) for K, v, count in chain]
            mean = sum(value * share for value, share in terms)
            return mean, sum((value - mean) ** 2 * share for value, share in terms)

        (K, KK), (v, vv), (both, spread) = moments(1, 0), moments(0, 1), moments(a, b)
        found = ours.lnZ, ours.entropy, ours.specific_heat, *ours[-4:]
        for value, expected in zip(found, (lnZ, lnZ - both, spread / 10, K, v, KK, vv), strict=True):
            assert abs(mpmath.mpf(str(value)) / expected - 1) < 1e-25


@pytest.mark.parametrize("model", FIELDS)
@pytest.mark.parametrize("u", [0.5, 2])
def test_a_row_of_weights_names_the_temperature_and_the_field_that_give_it(model, u):
    table, name = enumerated(model), FIELDS[model]
    by_y = thermodynamics(table, N=9, u=u, y=3)
    field = getattr(by_y, name)
    assert (by_y.T, SIGNS[model] * field / by_y.T) == pytest.approx((1 / math.log(u), math.log(3)))
    assert by_y.free_energy == pytest.approx(by_y.energy - by_y.T * by_y.entropy)
    assert thermodynamics(table, N=9, u=u, **{name: field})[-9:] == pytest.approx(by_y[-9:])
    if u > 1:
        assert thermodynamics(table, by_y.T, 9, **{name: field})[-9:] == pytest.approx(by_y[-9:])
        assert complex(first_zero(table, 12, T=by_y.T, **{name: field})) == pytest.approx(
            complex(first_zero(table, 12, y=3))
        )


def test_a_bend_costs_its_energy():
    """Of three monomers, 4 chains are straight and 8 bend."""
    state, y = thermodynamics(enumerated("stiff"), 2, 3, bend_energy=0.7), math.exp(-0.35)
    bends = 8 * y / (4 + 8 * y)
    assert (state.lnZ, state.bends, state.energy) == pytest.approx((math.log(4 + 8 * y), bends, 0.7 * bends))


def test_a_field_gives_the_series_its_weight():
    found = series_analysis(enumerated("wall"), T=4, wall_energy=1)
    assert (found.wall_energy, found.y) == (1, pytest.approx(math.exp(0.25)))
    assert found[-7:] == pytest.approx(series_analysis(enumerated("wall"), T=4, y=found.y)[-7:])


@pytest.mark.parametrize("T", ["1e19", "1e21", "1e40", "1e308", "inf"])
def test_the_force_at_a_fixed_distance_keeps_its_limit_when_hot(T):
    """At N = 9 as many walks have x = 1 as have x = 3."""
    balanced, other = thermodynamics(enumerated("pulled"), T, 9, distance=[2, 5])
    counts = enumerated("pulled").count(9, by="x")
    assert balanced.force == pytest.approx(4 / 21, rel=1e-14)
    assert other.force == pytest.approx(float(T) * math.log(counts[4] / counts[6]) / 2)


def test_several_lengths_give_the_rows_of_each_in_turn():
    table = shipped_table()
    for analysis, given in [(thermodynamics, {"T": 1}), (mean_sizes, {"u": 2}), (first_zero, {})]:
        each = [analysis(table, N=N, **given) for N in (8, 9)]
        assert each == analysis(table, N=[9, 8], **given) == analysis(table, N="8-9", **given)
        assert analysis(table, N=[8], **given) == each[:1]
    for analysis in (partition_zeros, ooc_isaw.specific_heat_peaks, ooc_isaw.microcanonical):
        assert analysis(table, np.arange(8, 10)) == analysis(table, 8) + analysis(table, 9)
    assert series_analysis(table, N=20) == series_analysis(table.select(range(1, 21)))


def test_every_analysis_has_the_same_names_and_refuses_a_mistyped_one():
    functions = [getattr(ooc_isaw, name) for name in ooc_isaw.__all__ if name.islower() and name != "__version__"]
    functions = [each for each in functions if each.__module__.startswith("ooc_isaw.analysis.")]
    assert len(functions) > 15
    without_a_table = (ooc_isaw.save_figure, ooc_isaw.endless_chain, ooc_isaw.theta_cylinders)
    for function in (each for each in functions if each not in without_a_table):
        names = inspect.signature(function).parameters.keys()
        assert "N" in names and ("T" in names) == ("u" in names), function
        assert len({name in names for name in ["y", *field_names()]}) == 1, function
        with pytest.raises(TypeError, match=rf"{function.__name__}\(\) .* 'wall_enrgy'"):
            function(enumerated("wall"), wall_enrgy=1)
    with pytest.raises(TypeError, match="lengths"):
        ooc_isaw.plot_heat(shipped_table(), lengths=9)


def test_a_frame_gives_its_values_and_not_its_labels():
    rows = thermodynamics(
        enumerated("pulled"), pandas.Series([2]), pandas.DataFrame([9]), force=pandas.DataFrame([0.5, 1])
    )
    assert [row[:3] for row in rows] == [(9, 2, 0.5), (9, 2, 1)]


@pytest.mark.parametrize(
    ("analysis", "arguments", "cause"),
    [
        (thermodynamics, {}, "give a temperature"),
        (thermodynamics, {"T": 1, "u": 2}, "only one"),
        (thermodynamics, {"T": 1, "y": 2, "force": 1}, "only one"),
        (thermodynamics, {"u": 0}, "from 1e-6"),
        (thermodynamics, {"T": "0:1:0.001", "force": "0:0.99:0.01", "N": "1-20"}, "2,000,000 rows"),
        (partition_zeros, {"force": "0:1:0.00005", "digits": 1000}, "rows"),
        (partition_zeros, {"y": 2, "T": 1}, "given already"),
        (ooc_isaw.specific_heat_peaks, {"y": 2}, "Give the field"),
        (ooc_isaw.specific_heat_peaks, {"force": "0:1:0.0001", "N": "1-20"}, "rows"),
        (ooc_isaw.plot_heat, {"force": "0:1:0.0001"}, "the most"),
        (ooc_isaw.plot_heat, {"force": "0:1:0.002", "T": "0:1:0.0004"}, "rows"),
        (series_analysis, {"force": 1}, "only with a temperature"),
        (series_analysis, {"force": 1, "T": Decimal("1e-6")}, "within 13 T"),
        (series_analysis, {"u": "1:2:0.001", "y": "1:2:0.001"}, "pairs"),
    ],
)
def test_what_is_unclear_or_too_large_is_refused_before_the_work(analysis, arguments, cause):
    with pytest.raises(InputError, match=cause):
        analysis(enumerated("pulled"), **arguments)
