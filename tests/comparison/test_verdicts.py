"""What `compare` says of right, biased and broken samplers."""

import math
import re
from collections import Counter

import numpy as np
import pandas
import pytest
from scipy import stats

from ooc_isaw import InputError, compare, shipped_table
from ooc_isaw.analysis.weights import states_of
from ooc_isaw.comparison.significance import critical
from ooc_isaw.comparison.verdict import USUAL_CAUSES
from tests.results.tables import table_of
from tools import calibrate_compare

TABLE = shipped_table().select(range(1, 46))
K, LN_OMEGA = map(np.array, zip(*TABLE.ln_count(30).items(), strict=True))


def runs(count=8, bias=0.0, seed=0):
    """Each on a scale of its own."""
    chance = np.random.default_rng(seed)
    return LN_OMEGA + bias + calibrate_compare.noise(chance, count, len(K)) + chance.normal(size=(count, 1))


def named(ln_g):
    return [{"K": K, "lng": each} for each in ln_g]


def with_errors(bias=0.0):
    blocks = runs(10, bias)
    blocks -= blocks[:, :1]
    return {"K": K, "lng": blocks.mean(axis=0), "err": blocks.std(axis=0, ddof=1) / math.sqrt(10)}


@pytest.mark.parametrize("freedom", [1, 2, 3, 7, 31, 999])
def test_the_critical_values_are_those_of_student(freedom):
    for chance in (0.05, 1e-4, 1e-9):
        assert critical(chance, freedom) == pytest.approx(stats.t.isf(chance / 2, freedom), rel=1e-3)


@pytest.mark.parametrize("case", calibrate_compare.CASES)
def test_the_calibration_in_brief(case):
    trials = calibrate_compare.trials_of(case, 120, seed=2)
    assert calibrate_compare.false_alarms(trials) == 0
    most = {"4 runs": 0.06, "8 runs": 0.02, "1 run with errors": 0.06, "8 histograms": 0.15}.get(case, 1)
    assert calibrate_compare.found_tilt(trials[:10], halvings=5) < most


def test_one_run_is_undecided_until_it_has_a_tolerance():
    (run,) = named(runs(1))
    found = compare(TABLE, run, 30)
    assert found.agrees is None and not found and not found.fits() and "several independent runs" in found.verdict()
    assert found.fits(0.1) and not found.fits(0.001) and "agrees" in found.verdict(0.1)
    assert [compare(TABLE, run, 30, tolerance=most).agrees for most in (0.1, 0.001)] == [True, False]


@pytest.mark.parametrize("estimate", [lambda bias: named(runs(8, bias)), with_errors], ids=["runs", "errors"])
def test_the_tilt_that_would_have_shown_does_show(estimate):
    found = compare(TABLE, estimate(0.0), 30)
    assert found.agrees is True and found and found.levels[3].error > 0
    tilt = float(found.verdict().split("ln g by ")[1].split()[0])
    assert "too many compact chains: ln g rises" in compare(TABLE, estimate(1.2 * tilt * K), 30).verdict()
    assert "too few compact chains: ln g falls" in compare(TABLE, estimate(-1.2 * tilt * K), 30).verdict()
    assert compare(TABLE, estimate(0.2 * tilt * K), 30)


@pytest.mark.parametrize(
    ("bias", "words"),
    [(0.1 * (K == 10), "ln g at K = 10 is 0.1 too high against K = (9|11)"), (0.002 * (K - 10) ** 2, "curve along K")],
)
def test_a_bias_without_a_tilt_is_located(bias, words):
    found = compare(TABLE, named(runs(8, bias)), 30)
    assert found.agrees is False and USUAL_CAUSES not in found.verdict()
    assert re.search(words, found.verdict())


def test_a_tolerance_does_not_excuse_a_failed_test():
    found = compare(TABLE, named(runs(8, 0.03 * K)), 30, tolerance=1)
    assert found.agrees is False and found.fits(1)


def test_each_way_to_give_runs(tmp_path):
    ln_g = runs()
    pairs = [np.column_stack([K, each]) for each in ln_g]
    for number, each in enumerate(pairs):
        np.savetxt(tmp_path / f"{number}.dat", each, header="N = 30")
    frame = pandas.concat(pandas.DataFrame(each).assign(run=f"r{n}") for n, each in enumerate(named(ln_g)))
    frame.to_csv(tmp_path / "all.csv")
    np.save(tmp_path / "cube.npy", pairs)
    np.save(tmp_path / "lists.npy", ln_g)
    np.savez(tmp_path / "named.npz", run=np.repeat(range(8), len(K)), K=np.tile(K, 8), lng=ln_g.ravel())
    ways = [
        *((each, None) for each in (pairs, np.array(pairs), frame, [dict(enumerate(each)) for each in ln_g])),
        *((each, None) for each in ([pair.tolist() for pair in pairs], sorted(tmp_path.glob("*.dat")))),
        *((tmp_path / name, None) for name in ("all.csv", "cube.npy", "named.npz")),
        *((each, "lng") for each in (ln_g, list(ln_g), ln_g.tolist(), tmp_path / "lists.npy")),
        (np.column_stack([range(8), ln_g]), "run,lng..."),
    ]
    expected = compare(TABLE, named(ln_g), 30).verdict()
    for estimate, columns in ways:
        found = compare(TABLE, estimate, 30, columns=columns)
        assert (found.reading[:11], found.verdict()) == ("Read 8 runs", expected)


@pytest.mark.parametrize("names", ["K lng err", "K lng lng_err", "K ln(g) Error", "K lng stderr"])
def test_each_way_to_name_an_error(names):
    estimate = with_errors()
    assert compare(TABLE, dict(zip(names.split(), estimate.values(), strict=True)), 30).agrees is True


def test_an_error_is_in_the_form_of_its_value():
    _, ln_g, error = with_errors(0.03 * K).values()
    forms = [{"g": np.exp(ln_g), "g_err": np.exp(ln_g) * error}, {"err": error / np.log(10), "lg": ln_g / np.log(10)}]
    for form in forms:
        assert compare(TABLE, {"K": K, **form}, 30).verdict() == compare(TABLE, with_errors(0.03 * K), 30).verdict()
    assert compare(TABLE, {"K": K, "lng": ln_g, "g_err": error}, 30).agrees is None


def test_errors_from_few_blocks_make_a_weaker_test():
    assert [compare(TABLE, with_errors(0.01 * K), 30, blocks=blocks).agrees for blocks in (3, 100)] == [True, False]


def test_rounding_is_no_bias():
    exact = [{"K": K, "lng": (LN_OMEGA + shift).round(2)} for shift in range(3)]
    assert compare(TABLE, exact, 30) and compare(TABLE, exact[0] | {"err": 0 * K}, 30)


def test_the_skew_of_a_rare_level_is_no_bias():
    """g is right on average, so ln g is too low."""
    ln_g = runs(200)
    ln_g[:, -1] += np.random.default_rng(1).normal(-0.5, 1, 200)
    assert compare(TABLE, named(ln_g), 30)


def test_a_missing_level_fails_any_test_unless_it_is_not_chosen():
    ln_g = runs()
    ln_g[3, -1] = math.nan
    assert "DISAGREES with the exact table: at N = 30 it lacks K = 20." in compare(TABLE, named(ln_g), 30).verdict()
    assert compare(TABLE, named(ln_g), 30, K="0-19") and compare(TABLE, named(ln_g), 30, K=range(5, 9))
    alone = compare(TABLE, named(ln_g)[3], 30)
    assert alone.agrees is None and not alone.fits(1) and "Any test would fail" in alone.verdict()
    assert compare(TABLE, {0: 28}, 4).agrees is False


COUNTS = TABLE.count(40)


@pytest.mark.parametrize(
    ("table", "estimate", "N", "words"),
    [
        (TABLE, dict(enumerate([*runs(1)[0], 1.0])), 30, "no chain has K = 21"),
        (TABLE, named(runs(1))[0], 31, "it fits N = 30 far better"),
        (TABLE, named(runs(2)), 29, "it fits N = 30 far better.*count steps"),
        (TABLE, {"K": K, "lng": -runs(1)[0]}, 30, "far beyond any noise"),
        (TABLE, named(-runs(2)), 30, "far beyond any noise"),
        (TABLE, COUNTS | {28: 2 * COUNTS[28]}, 40, "most counts are exact, but not 1 of the 29: N = 40, K = 28 has"),
        (TABLE, COUNTS | {3: COUNTS[3] + 1}, 40, "most counts are exact"),
        (table_of("ring"), {"N": [4, 5], "K": [0, 0], "g": [1, 2]}, None, "no rings of N = 5"),
        (table_of("ring"), {"N": [9, 9], "K": [0, 1], "g": [1, 2]}, None, "no rings of N = 9"),
    ],
    ids=lambda _: "",
)
def test_some_things_disagree_without_any_test(table, estimate, N, words):
    found = compare(table, estimate, N)
    assert found.agrees is False and not found.fits(100) and not found.equal
    assert re.search(words, str(found)) and str(found).count(USUAL_CAUSES) == 1


def test_exact_counts_agree_and_rounded_ones_are_not_called_wrong():
    assert compare(TABLE, TABLE.count(45), 45).agrees is True
    for rounded in (float, "{:.9e}".format, lambda count: f"{float(count):.0f}"):
        assert compare(TABLE, {K: rounded(count) for K, count in TABLE.count(45).items()}, 45).agrees is None


def test_lengths_without_a_test_are_named():
    found = compare(TABLE, [*({**each, "N": 30 + 0 * K} for each in named(runs())), {12: TABLE.ln_count(12)}])
    assert found and "N = 12 has one run and no errors" in found.verdict()


def histograms(chances, count=8, hits=20_000):
    drawn = np.random.default_rng(3).multinomial(hits, np.array([*chances.values()]) / sum(chances.values()), count)
    return [Counter(dict(zip(chances, each.tolist(), strict=True))) for each in drawn]


def thermal(T):
    return {K: count * math.exp(K / T) for K, count in TABLE.count(30).items()}


def test_a_histogram_is_tested_at_its_temperature():
    drawn = histograms(thermal(2))
    assert (
        not all(each[20] for each in drawn)
        and compare(TABLE, drawn, 30, T=2)
        and compare(TABLE, drawn, 30, u=math.exp(0.5))
    )
    assert "too many compact chains: ln g rises 0.024" in compare(TABLE, drawn, 30, T=2.1).verdict()
    assert compare(TABLE, drawn[0], 30, T=2).agrees is None and compare(TABLE, drawn[0], 30, T=2, tolerance=0.1)
    shares = [{"E": -K, "H": np.array([*each.values()]) / 20_000} for each in drawn]
    assert compare(TABLE, shares, 30, T=2) and not compare(TABLE, shares, 30, T=2.1)


def test_a_histogram_needs_the_levels_that_it_should_have_met():
    stuck = histograms(thermal(2) | dict.fromkeys(range(15, 21), 0))
    assert "lacks K = 15, 16" in compare(TABLE, stuck, 30, T=2).verdict() and compare(TABLE, stuck, 30, T=2, K="0:14")
    trapped = [each + Counter({20: 3000}) for each in histograms(thermal(5))]
    assert "K = 20 has" in compare(TABLE, trapped, 30, T=5).verdict()


@pytest.mark.parametrize(
    ("name", "field", "sign"), [("wall", "wall_energy", 1), ("pulled", "force", 1), ("stiff", "bend_energy", -1)]
)
@pytest.mark.parametrize("level", [lambda K, v: K, lambda K, v: (K, v), lambda K, v: (K, abs(v))])
def test_a_histogram_in_a_field(name, field, sign, level):
    chances = Counter()
    for (v,), counts in states_of(table := table_of(name), 12).items():
        for K, count in counts.items():
            chances[level(K, v)] += count * math.exp((K + sign * 0.7 * v) / 1.5)
    drawn = histograms(chances, hits=200_000)
    assert [compare(table, drawn, 12, T=1.5, **{field: each}).agrees for each in (0.7, 1.0)] == [True, False]


@pytest.mark.parametrize("keys", [("K",), ("K", "visits"), ("K", "height"), ("K", "visits", "height")])
@pytest.mark.parametrize(("end", "right", "wrong"), [("force", 0.7, 1.2), ("distance", 2, 4)])
def test_a_histogram_in_two_fields_by_any_of_the_variables(keys, end, right, wrong):
    table, chances = table_of("peeled"), Counter()
    for (K, visits, height), count in table.count(12, by=table.variables).items():
        factor = math.exp(right * height / 1.5) if end == "force" else height == right
        level = {"K": K, "visits": visits, "height": height}
        chances[tuple(level[key] for key in keys)] += count * factor * math.exp((K + 0.9 * visits) / 1.5)
    drawn = [[(*level, hits) for level, hits in run.items()] for run in histograms(chances, hits=200_000)]
    cases = [(0.9, right), (0.9, wrong), (1.6, right)]
    found = [compare(table, drawn, 12, columns=[*keys, "hits"], T=1.5, wall_energy=E, **{end: at}) for E, at in cases]
    assert [each.agrees for each in found] == [True, False, False]


@pytest.mark.parametrize(
    ("estimate", "arguments", "words"),
    [
        (named(runs(1)) * 2, {}, "run 1 and run 2 have the same values"),
        ({"K": K, "hits": K + 1}, {}, "it is a histogram. Give its temperature"),
        (named(runs(1)), {"T": 1}, "only a histogram has a temperature"),
        ({"K": K, "hits": K + 1}, {"T": "1,2"}, "one temperature"),
        (with_errors() | {"err": -K}, {}, "row 1: the error of lng is '-1'"),
        (with_errors() | {"err": K * math.nan}, {}, "row 1: the error of lng is 'nan'"),
        (named(runs(2)), {"K": "30-40"}, "other levels than those chosen"),
        (named(runs(2)), {"tolerance": -1}, "tolerance must be"),
        (named(runs(2)), {"blocks": 1}, "blocks must be"),
        ([*named(runs(1)), {"T": [1], "C": [0.2]}], {}, "runs of one kind"),
    ],
    ids=lambda _: "",
)
def test_refusals(estimate, arguments, words):
    with pytest.raises(InputError, match=words):
        compare(TABLE, estimate, 30, **arguments)
