from math import exp, log

import numpy as np
import pytest

from ooc_isaw import DensityOfStates, InputError, microcanonical, plot_density, plot_entropy, thermodynamics
from tests.analysis.chains import FIELDS, enumerated, states
from tests.results.tables import paper


def test_known_values():
    level = microcanonical(paper(), 42)[10]
    assert (level.K, *(f"{value:.12g}" for value in level[2:])) == (
        10,
        "38.3339836932",
        "0.359738238357",
        "-0.0586468716779",
    )


def test_a_difference_needs_both_neighbours():
    found = microcanonical(DensityOfStates({(20, K): 2**K for K in (0, 1, 2, 4, 5)}))
    missing = None, None
    assert [level[3:] for level in found] == [missing, (pytest.approx(-log(2)), 0), missing, missing, missing]


def test_a_second_variable_is_summed_with_its_weight_or_held():
    stiff, pulled = enumerated("stiff"), enumerated("pulled")
    expected = log(sum(count * exp(0.35 * v) for K, v, count in states("stiff", 10) if K == 2))
    assert microcanonical(stiff, 10, T=2, bend_energy=0.7)[2].entropy == pytest.approx(expected)
    assert microcanonical(stiff, 10, y=exp(-0.35))[2].entropy == pytest.approx(expected)
    assert microcanonical(pulled, 10, distance=3)[1].entropy == pytest.approx(
        log(pulled.count(10, by=["K", "x"])[1, 3] / 2)
    )
    for given, cause in ({"force": 1}, "only with a temperature"), ({"T": 1}, "needs no temperature"):
        with pytest.raises(InputError, match=cause):
            microcanonical(pulled, **given)


def test_the_picture_has_the_three_columns_and_marks_the_maximum_of_gamma():
    inner = microcanonical(paper(), 42)[1:-1]
    top = max(inner, key=lambda level: level.gamma)
    for axes, name in zip(plot_entropy(paper(), 42).axes, ["entropy", "beta", "gamma"], strict=True):
        curve, ring = axes.lines[:2]
        assert curve.get_xydata()[1:-1].tolist() == [[-level.K, getattr(level, name)] for level in inner]
        assert ring.get_xydata().tolist() == [[-top.K, getattr(top, name)]]
    assert -0.3 < axes.get_ylim()[0] < top.gamma  # The ends, near -3, do not flatten it.


@pytest.mark.parametrize("ripple", [0, 0.001, 0.1])
def test_a_ripple_between_even_and_odd_levels_is_no_transition(ripple):
    """The smooth part of gamma has one maximum, at K = 15."""
    entropy = [60 - 0.02 * (K - 15) ** 2 - 1e-5 * (K - 15) ** 4 + ripple * (-1) ** K for K in range(31)]
    table = DensityOfStates({(50, K): round(exp(S)) for K, S in enumerate(entropy)})
    assert plot_entropy(table).axes[0].lines[1].get_xdata().tolist() == [-15]


def test_the_distribution_has_the_thermal_mean():
    for line, T in zip(plot_density(paper(), 42, T=[0.01, 1.5]).axes[0].lines, [0.01, 1.5], strict=True):
        K, shares = line.get_xydata().T
        assert (shares.sum(), -K @ shares) == pytest.approx((1, thermodynamics(paper(), T, 42).energy))


@pytest.mark.parametrize("model", FIELDS)
def test_the_landscape_is_the_free_energy_above_its_minimum(model):
    heights = plot_density(enumerated(model), 9, T=0.5, **{FIELDS[model]: 0.3}).axes[0].collections[0].get_array()
    logs = np.array([log(count) + (K + 0.3 * v) / 0.5 for K, v, count in states(model, 9)])
    assert sorted(heights.compressed()) == pytest.approx(sorted(logs.max() - logs), abs=1e-12)
