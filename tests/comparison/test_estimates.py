import decimal
import gzip
import math

import numpy as np
import pandas
import pytest

from ooc_isaw import DensityOfStates, InputError, shipped_table, thermodynamics
from ooc_isaw.analysis.weights import states_of
from ooc_isaw.comparison.comparison import compare
from ooc_isaw.formats import intake, rows
from ooc_isaw.models.registry import MODELS
from tests.results.tables import table_of

TABLE = shipped_table().select(range(1, 42))
ERRORS = {K: 0.03 * math.sin(K * K) for K in TABLE.count(20)}
RESIDUALS = [error - np.mean([*ERRORS.values()]) for error in ERRORS.values()]
LN_G = {K: ln + ERRORS[K] - 12 for K, ln in TABLE.ln_count(20).items()}


def lines(row, header=None):
    """`row` formats K, E and each form of the value."""
    cells = ({"K": K, "E": -K, "g": math.exp(ln), "ln": ln, "lg": ln / math.log(10)} for K, ln in LN_G.items())
    return "".join(f"{line}\n" for line in [*filter(None, [header]), *(row.format(**each) for each in cells)])


def matrix(value, lengths=range(1, 21), label="", empty="0", separator=" "):
    cells = ([value(TABLE.count(N)[K]) if K in TABLE.count(N) else empty for K in range(15)] for N in lengths)
    return "".join(
        label.format(N=N, steps=N - 1) + separator.join(row).rstrip() + "\n"
        for N, row in zip(lengths, cells, strict=True)
    )


@pytest.fixture
def compared(tmp_path):
    def read(content, N=None, columns=None, table=TABLE):
        (path := tmp_path / "estimate.dat").write_bytes(content if isinstance(content, bytes) else content.encode())
        return compare(table, path, N, columns=columns)

    return read


def assert_is_our_estimate(found):
    assert [level.residual for level in found.levels] == pytest.approx(RESIDUALS, abs=1e-6)
    assert [(level.N, level.K) for level in found.levels] == [(20, K) for K in LN_G]


@pytest.mark.parametrize(
    ("content", "N", "columns"),
    [
        (lines("{K} {g:.9e}"), 20, None),
        (lines("  {E:4}   {ln:12.8f}"), 20, None),
        (lines("{K}\t{lg}"), 20, None),
        (lines("{ln}"), 20, None),
        (lines("{K}, {ln},"), 20, None),
        (lines("{E} {ln}", "# E lng  (N=20, 1000 tours)"), None, None),
        (lines("{E} {ln} 7", "# Run 3 of 5\n# N = 20\n# MC steps: 1,000,000\n# E   ln g(E)   H(E)"), None, None),
        (lines("{K},{ln}", "# N = 21\n# K lng"), 20, None),
        (lines("{K} {ln}  ! converged", "Wang-Landau 2 for N=20\n\nK S") + "done\n", None, None),
        (lines("20,{E},{ln},12,ok", "N,Energy,ln g,histogram,state"), None, None),
        (lines("{K},19,{K},{lg}", ",steps,contacts,log10(g)"), None, None),
        (lines("{K} {E} {lg}", "K E logg"), 20, None),
        (lines("{K} {ln}", "K mine"), 20, None),
        (lines("{E} {ln}", "# Wang-Landau DOS"), 20, None),
        (lines("{E} {ln}", "# E lng hits"), 20, None),
        (lines("{K}\t\t{ln}").replace("0\t\t", "0\t"), 20, None),
        (lines("{K} -{ln}", "# K -lng").replace("--", ""), 20, None),
        (lines('"{K}","{ln}"', '"K","lng"').replace(".", ","), 20, None),
        (lines("{K};{g:.8E};", "Title;;\nK;g;").replace(".", ",") + "Total;1,0;\n", 20, None),
        (lines("{K} {ln}").replace(".", ","), 20, None),
        (lines("| {E} | {ln} |", "| E | ln Ω |\n|--:|--:|").replace(" -", " \u2212"), 20, None),
        (lines("{K} {g:.9E}").replace("E", "D"), 20, None),
        (lines("19 {ln} 5 {K}"), None, "steps,lng,hist,K"),
        (lines("{K} {g} {ln}", "K g lng"), 20, ["K", "skip", "lng"]),
        (lines("{K} {ln}") + "13 nan\n14 -inf\n15 0.0\n", 20, None),
        (lines("{K},{ln}", "K,lng").replace("\n", "\r\n").encode("utf-16"), 20, None),
        (gzip.compress(lines("{K} {g}").encode()), 20, None),
    ],
    ids=lambda _: "",
)
def test_each_layout_gives_the_same_residuals(compared, content, N, columns):
    assert_is_our_estimate(compared(content, N, columns))


def test_a_value_beyond_a_float(compared):
    cells = (f"{K} {decimal.Decimal(ln + 2000).exp():.9E}\n".replace("E", "") for K, ln in LN_G.items())
    assert_is_our_estimate(found := compared("".join(cells), 20))
    assert found.lengths[20].mean == pytest.approx(1988, abs=0.03)


@pytest.mark.parametrize(
    ("content", "N", "columns"),
    [
        (matrix(str), None, None),
        (matrix(str, empty=""), None, None),
        (matrix(lambda n: repr(math.log(n)), empty="-inf"), None, None),
        (matrix(lambda n: repr(math.log(n) + 1e4)), None, "lng..."),
        (matrix(str, range(5, 21)), "5-20", None),
        (matrix(str, [20]), 20, None),
        (matrix(str, label="{steps} "), None, "steps,g..."),
        ("N," + ",".join(map(str, range(15))) + "\n" + matrix(str, label="{N},", empty="", separator=","), None, None),
        (",".join(map(str, range(15))) + "\n" + matrix(str, separator=","), None, None),
    ],
    ids=lambda _: "",
)
def test_a_matrix_has_a_row_for_each_length(compared, content, N, columns):
    found = compared(content, N, columns)
    assert max(found.lengths) == 20 and found.fits(1e-9) and not any(each.missing for each in found.lengths.values())
    assert "matrix" in found.reading


def test_comments_may_give_a_length_to_each_block(compared):
    blocks = (f"# N = {N}\n" + "".join(f"{K} {n}\n" for K, n in TABLE.count(N).items()) for N in (10, 12))
    assert (found := compared("\n".join(blocks))).equal and list(found.lengths) == [10, 12]


@pytest.mark.parametrize("group", ["", ",", ".", "'", "\u202f"])
def test_whole_numbers_are_equal_to_the_last_digit(compared, group):
    def text(counts):
        return "".join(f"{K};40;{n:,}\n".replace(",", group) for K, n in counts.items())

    assert (
        compared(text(TABLE.count(41)), None, "K,steps,count").verdict()
        == "The estimate agrees with the exact table. All 30 counts are equal to the last digit."
    )
    wrong = compared(text(TABLE.count(41) | {3: TABLE.count(41)[3] + 1}), None, "K,steps,count")
    assert not wrong.equal and wrong.agrees is False and wrong.lengths[41].worst_level == 3
    assert "not 1 of the 30: N = 41, K = 3 has" in str(wrong)


@pytest.mark.parametrize(
    ("content", "N", "columns", "words"),
    [
        (lines("{K} {ln}"), None, None, "does not say how long the chain is"),
        (lines("{K} 19 {g}"), None, None, "no header names its 3 columns.*N or steps"),
        (lines("{K} {g} {ln}", "K g lng"), 20, None, "2 columns of values"),
        ("0 3.1\n1 2.5\n2 9.4\n3 0.8\n", 20, None, "K,g or K,lng or K,log10g"),
        (matrix(str, label="{N} "), "1-20", None, r"N,value\.\.\. or as steps,value\.\.\."),
        (lines("{K} {ln}"), 20, "K,steps,lng", "2 columns, but 3 names"),
        (lines("{K} {ln}"), 20, "K,lgn", "0 columns of values"),
        (lines("{K} {K} {ln}"), 20, "K,K,lng", "K twice"),
        (lines("{K} {ln}"), 20, "N,lng", "neither K nor E"),
        (lines("{K} {ln}"), 20, "lng,K", "line 1: K is .* must be a small whole number"),
        (lines("{K} {ln}", "E lng"), 20, None, "line 3: it gives K = -1"),
        (lines("{K} {ln}"), 20, "K,g", "a count cannot be negative"),
        (lines("{K} {ln}") * 2, 20, None, "line 14: N = 20, K = 0 comes a second time"),
        ("K,visits,g\n0,1,7\n0,2,4\n", 4, None, "give the model"),
        (lines("{K} {ln}") + "13\n", 20, None, "line 14: most rows have 2 columns, but this has 1"),
        (lines("{K} {ln}") + "13 ********\n", 20, None, "line 14: .* not a number"),
        (lines("{K},{ln}", "K,lng\n#REF!,1.5"), 20, None, "line 2: K is '#REF!'"),
        ("0;1,234\n1;2,345\n", 20, None, "line 1: .* may mark decimals or group thousands"),
        ("0;1,5\n1;2.5\n", 20, None, "line 2: .* may mark decimals"),
        (lines("{K} {ln}"), 50, None, "has N = 50, as given, and the table of walks has N = 1-41"),
        (lines("20 {K} {ln}", "N K lng"), 21, None, "has N = 20.* not N = 21"),
        ("0 0\n1 0\n", 20, "K,g", "all of its values are 0"),
        ("0 1.5\n", 3, "K,lng", "one level always fits"),
        ("K,lng\n", 20, None, "no rows of numbers"),
        ('{"0": 1}', 20, None, "It begins"),
        (bytes(100), 20, None, "not a text file"),
        ("# E lng\n-26-20.12345\n" + lines("{E} {ln}"), 20, None, "line 2: most rows have 2 columns"),
        ("-26-20.12345\n" + lines("{E} {ln}"), 20, None, "line 1: most rows have 2 columns"),
        (lines("{ln}") + "1.5x\n", 20, None, "line 14: .* not a number"),
        (lines("{K} {ln}", "# N = 20\n# N = 8 runs"), None, None, "several lengths"),
        (lines("{K} {ln}", "K lng") + lines("{ln} {K}", "lng K"), 20, None, "line 15 names other columns"),
        (matrix(str, separator=",").replace("\n", "\n,,\n", 1), None, None, "line 3: a row of empty cells"),
        ("", 20, None, "empty"),
    ],
    ids=lambda _: "",
)
def test_what_is_ambiguous_or_damaged_is_refused(compared, content, N, columns, words):
    with pytest.raises(InputError, match=f"cannot use .*estimate.dat: .*{words}"):
        compared(content, N, columns)


def test_the_limits_of_the_other_readers_hold(compared, monkeypatch):
    monkeypatch.setattr(intake, "LARGEST_FILE", 100)
    with pytest.raises(InputError, match="more than the limit"):
        compared(lines("{K} {ln}"), 20)


def test_it_says_how_it_read_the_file(compared):
    assert compared(lines("{E} 19 {ln} 5", "E steps logg hist")).reading == (
        "Read as the columns E = -K, steps, ln g (which fits best), without hist. N = 20, the steps plus 1."
    )


def test_the_summary_of_a_length():
    found = compare(TABLE, LN_G, 20).lengths[20]
    worst = max(LN_G, key=lambda K: abs(RESIDUALS[K]))
    assert found[:6] == pytest.approx(
        (20, 13, np.mean([*ERRORS.values()]) - 12, np.std(RESIDUALS), RESIDUALS[worst], worst)
    )
    estimate = DensityOfStates({(20, K): round(math.exp(ln + 30)) for K, ln in LN_G.items()})
    ours, exact = (
        np.array([each.specific_heat for each in thermodynamics(table, [found.heat_T, *np.geomspace(0.1, 5, 100)], 20)])
        for table in (estimate, TABLE)
    )
    assert found.heat_error == pytest.approx(abs(ours - exact)[0] / exact.max(), rel=1e-3)
    assert abs(ours - exact).argmax() == 0


def test_a_missing_level_is_named_and_an_impossible_one_fails():
    lacking = compare(TABLE, {K: ln for K, ln in LN_G.items() if K < 11}, 20)
    assert lacking.lengths[20].missing == (11, 12) and "it lacks K = 11, 12" in lacking.verdict()
    assert lacking.levels[-1] == (20, 12, None, math.log(TABLE.count(20)[12]), None)
    extra = compare(TABLE, LN_G | {13: -9.0}, 20)
    assert extra.lengths[20].impossible == (13,) and not extra and not extra.fits(100)
    assert "DISAGREES with the exact table: at N = 20 no chain has K = 13." in extra.verdict()


def test_a_logarithm_of_zero_is_no_estimate_only_where_the_file_shows_that():
    raised = {K: ln + 500 for K, ln in LN_G.items()} | {12: 0}
    assert compare(TABLE, raised | {13: 0}, 20, columns="K,lng").lengths[20].worst_level == 12
    with_hits = [(K, ln, int(K < 12)) for K, ln in raised.items()]
    assert compare(TABLE, with_hits, 20, columns="K,lng,hits").lengths[20].missing == (12,)
    assert "unvisited bins" in str(found := compare(TABLE, raised, 20, columns="K,lng", tolerance=1)) and not found
    assert_is_our_estimate(compare(TABLE, {K: ln - LN_G[0] for K, ln in LN_G.items()} | {13: 0}, 20))


def test_another_polymer_does_not_fit():
    found = compare(TABLE, {K: 10.0**-K for K in range(13)}, 39)
    assert "DISAGREES" in found.verdict() and not found.shift


def test_lengths_that_are_one_off_are_pointed_out(compared):
    assert compare(TABLE, LN_G, 19, columns="K,lng").shift == 1
    assert compare(TABLE, LN_G, 21, columns="K,lng").shift == -1 and compare(TABLE, LN_G, 20).shift == 0
    assert compared(lines("19 {K} {ln}", "n m lng")).shift == 1
    assert compared(matrix(str, range(2, 21)), None, "g...").shift == 1


def test_lengths_beyond_the_table_are_named_and_left_out(compared):
    found = compared(matrix(str), table=table_of("walk"))
    assert found.left_out == tuple(range(13, 21)) and found.equal and "Left out: N = 13-20" in str(found)


@pytest.mark.parametrize("name", MODELS)
def test_every_model(compared, name):
    table, model = table_of(name), MODELS[name]
    counts = table.count(10, by=model.keys)
    rows = "".join(f"{9 + model.is_closed} {' '.join(map(str, np.ravel(key)))} {n}\n" for key, n in counts.items())
    found = compared(f"steps {' '.join(model.keys)} count\n{rows}", table=table)
    assert found.equal and len(found.levels) == len(counts) and found.levels[0]._fields[1:-3] == model.keys
    assert compare(table, counts, 10).equal and compare(table, table.count(10), 10).equal


def test_a_signed_variable_may_have_both_signs():
    both = {(K, x): n for (x,), counts in states_of(table_of("pulled"), 9).items() for K, n in counts.items()}
    assert (found := compare(table_of("pulled"), both, 9)).equal and not found.lengths[9].missing


CONTACTS, VALUES = np.array([*LN_G]), np.array([*LN_G.values()])


@pytest.mark.parametrize(
    ("estimate", "N"),
    [
        (LN_G, 20),
        ({-K: math.exp(ln) for K, ln in LN_G.items()}, np.int64(20)),
        ({str(K): ln for K, ln in LN_G.items()}, [20]),
        ({(20, K): ln for K, ln in LN_G.items()}, None),
        ({20: LN_G}, None),
        ({20: VALUES}, None),
        (VALUES, 20),
        (np.exp([*VALUES, -np.inf]).tolist(), 20),
        (np.column_stack([-CONTACTS, VALUES]), 20),
        (list(LN_G.items()), 20),
        ({"E": -CONTACTS, "lng": VALUES, "visited": CONTACTS > -1}, 20),
        (np.rec.fromarrays([CONTACTS, VALUES], names="K,lng"), 20),
        (pandas.DataFrame({"N": 20, "K": CONTACTS, "g": np.exp(VALUES)}), None),
        (pandas.Series(VALUES[::-1], CONTACTS[::-1]), 20),
    ],
    ids=lambda _: "",
)
def test_arrays_and_dicts(estimate, N):
    with decimal.localcontext(prec=2, traps=[decimal.Inexact, decimal.FloatOperation]), np.errstate(all="raise"):
        assert_is_our_estimate(compare(TABLE, estimate, N))


@pytest.mark.parametrize(
    "estimate", [None, 3, {}, [], {"K": [0, 1], "g": [1]}, np.ones((2, 2, 2)), [[0, "a"]], [1j, 2j]]
)
def test_odd_estimates_are_refused(estimate):
    with pytest.raises(InputError):
        compare(TABLE, estimate, 20)


def test_a_line_of_nan_keeps_its_place(compared):
    found = compared("nan\n" + lines("{ln}").split("\n", 1)[1], 20, "lng")
    assert found.lengths[20].missing == (0,) and found.lengths[20].rms < 0.03


def test_a_bad_line_ends_the_reading_at_once(compared, monkeypatch):
    split, calls = rows._split, []
    monkeypatch.setattr(rows, "_split", lambda *given: calls.append(1) or split(*given))
    with pytest.raises(InputError, match="line 14: .* a second time"):
        compared(lines("{E} {ln}") + "-3 1234.567\n" * 100_000, 20)
    assert len(calls) < 10_000
