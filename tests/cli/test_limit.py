import json
import math

import pytest

import ooc_isaw
from ooc_isaw import write_table
from tests.results.commands import invoke


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_theta_gives_every_crossing_as_csv_or_json(capsys):
    write_table(ooc_isaw.shipped_table().select([32, 34, 36]), "t.json", sizes=True)
    header, *rows = invoke(capsys, "theta", "--table", "t.json", "--format", "csv").out.splitlines()
    assert header == "N,method,u,T"
    assert [row.split(",")[1] for row in rows] == ["entropy", "end_to_end", "gyration"]
    assert rows[1].startswith("34,end_to_end,2.012398")
    assert json.loads(invoke(capsys, "theta", "--table", "t.json", "--format", "json").out)[2]["method"] == "gyration"


def test_theta_without_sizes_gives_one_side_and_names_the_run_for_the_other(capsys):
    write_table(ooc_isaw.shipped_table().select(range(1, 31)), "counts.csv")
    status, out, err = invoke(capsys, "theta", "--table", "counts.csv")
    assert status == 0 and "Bracket: 1.88" in out and "the cylinder of width" in out and "chains alone" not in out
    assert "One side only: u > 1.88" in invoke(capsys, "theta", "--table", "counts.csv", "--N", "10-28").out
    assert "`ooc-isaw run --N 30 --sizes`" in err


def test_theta_takes_counts_and_sizes_from_two_runs(capsys):
    ooc_isaw.run(14, "runs")
    ooc_isaw.run(11, "runs", sizes=True)
    rows = json.loads(invoke(capsys, "theta", "--db", "runs", "--format", "json").out)
    assert {row["method"]: row["N"] for row in rows} == {"entropy": 12, "end_to_end": 9, "gyration": 9}


def test_theta_takes_the_shipped_rings_unless_there_are_others(capsys):
    def longest_closure(*options):
        status, out, _ = invoke(capsys, "theta", "--format", "json", *options)
        assert status == 0
        return max((row["N"] for row in json.loads(out) if row["method"] == "closure"), default=None)

    write_table(ooc_isaw.shipped_table("ring").select(range(4, 23, 2)), "rings.json")
    ooc_isaw.run(26, "runs")
    assert longest_closure("--db", "runs") is None
    assert longest_closure("--db", "runs", "--rings") == 24
    assert longest_closure("--db", "runs", "--rings-from", "rings.json") == 20
    ooc_isaw.run(24, "runs", model="ring")
    assert longest_closure("--db", "runs", "--model", "walk", "--rings") == 22
    assert longest_closure("--N", "20-30", "--rings-from", "runs") == 22


def test_series_leaves_a_row_without_figures_empty_and_says_why(capsys):
    status, out, err = invoke(capsys, "series", "--N", "26", "--u", "1,3", "--format", "csv")
    header, good, collapsed = out.splitlines()
    assert status == 0 and header == "u,mu,mu_spread,exponent,exponent_spread,drift,kept,verdict"
    assert good.startswith("1,2.6381") and collapsed.startswith("3,,,,,,") and "1 of 2 weights (collapsed)" in err
    (row,) = json.loads(invoke(capsys, "series", "--N", "26", "--T", "1", "--format", "json").out)
    assert (row["T"], row["mu"], row["verdict"]) == (1, None, "collapsed")


def test_plot_series_names_its_file(capsys, tmp_path):
    assert invoke(capsys, "plot", "series", "--N", "20", "--u", "1:1.2:0.1", "--format", "svg").status == 0
    assert "11/32" in (tmp_path / "series-N20.svg").read_text()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["series", "--N", "19"], "up to N = 20 or beyond"),
        (["series", "--N", "62"], "not for N = 62"),
        (["plot", "heat", "--first"], "--first does not apply"),
        (["plot", "series", "--rings"], "--rings does not apply"),
    ],
)
def test_bad_input_exits_2_with_the_cause(capsys, arguments, cause):
    status, out, err = invoke(capsys, *arguments)
    assert (status, out) == (2, "") and cause in err


def test_theta_gives_its_bracket_and_its_fits_as_rows(capsys):
    write_table(ooc_isaw.shipped_table().select(range(8, 31)), "t.json", sizes=True)
    theta = ooc_isaw.theta_point(ooc_isaw.read_table("t.json"))
    bounds, fits = (
        json.loads(invoke(capsys, "theta", "--table", "t.json", option, "--format", "json").out)
        for option in ("--bracket", "--fits")
    )
    assert {row["bound"]: row["u"] for row in bounds[:2]} == pytest.approx(
        {"lower": theta.lower.u, "upper": theta.upper.u}
    )
    assert [row["u"] for row in fits] == pytest.approx([fit.u for fit in theta.extrapolations], rel=1e-5) != []


def test_theta_warns_of_rings_alone_in_every_format(capsys):
    write_table(ooc_isaw.shipped_table("ring").select(range(16, 25)), "rings.json")
    assert "theta --rings" in invoke(capsys, "theta", "--table", "rings.json").out
    assert "theta --rings" in invoke(capsys, "theta", "--table", "rings.json", "--format", "csv").err


@pytest.mark.parametrize("options", [[], ["--bracket"], ["--fits"]])
def test_each_row_of_rings_alone_says_that_it_is_too_low(capsys, options):
    rows = json.loads(invoke(capsys, "theta", "--model", "ring", "--N", "62-78", "--format", "json", *options).out)
    assert {row["verdict"] for row in rows} == {"too_low"}
    assert all(row["T"] == pytest.approx(1 / math.log(row["u"]), rel=1e-4) for row in rows)


def test_series_marks_a_doubtful_row_and_says_why_once(capsys):
    _, out, err = invoke(capsys, "series", "--N", "30", "--u", "1.7", "--format", "json")
    assert json.loads(out)[0]["verdict"] == "doubtful" and json.loads(out)[0]["mu"] > 3
    assert err.count("far more than their spread") == 1 and "Warning" not in err


def test_series_gives_the_adsorption_point(capsys):
    status, out, err = invoke(capsys, "series", "--model", "wall", "--N", "24", "--adsorption", "--format", "csv")
    assert status == 0 and out.startswith("u,T,wall_energy,y,y_spread,drift,verdict\n1,inf,inf,1.7")
    assert "not an error bar" in err
