import json
import re
from pathlib import Path

import pytest

import ooc_isaw
from ooc_isaw.formats.export import as_bytes
from ooc_isaw.formats.reading import read_table
from ooc_isaw.formats.saving import write_table
from ooc_isaw.models.density import DensityOfStates
from tests.results.commands import invoke
from tests.results.tables import PROVENANCE, counts_of, mixed, short_chains, sized


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_table(short_chains(), "boxes.json", by_box=True)
    write_table(mixed(), "plain.csv")


def test_export_prints_csv_and_names_its_source_on_stderr(capsys):
    status, out, err = invoke(capsys, "export", "--table", "boxes.json", "--N", "4")
    assert (status, out) == (0, "N,K,count,reduced\n4,0,28,4\n4,1,8,1\n")
    assert "boxes.json" in err


def test_export_takes_the_format_from_the_suffix_unless_told(capsys):
    assert invoke(capsys, "export", "--table", "boxes.json", "--by-box", "--output", "t.npz")[:2] == (0, "")
    assert Path("t.npz").read_bytes().startswith(b"PK")
    assert read_table("t.npz").by_box() == short_chains().by_box()
    invoke(capsys, "export", "--table", "t.npz", "--format", "JSON", "--output", "t.csv")
    assert json.loads(Path("t.csv").read_text())["provenance"] == PROVENANCE


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--table", "plain.csv", "--by-box"], "no boxes"),
        (["--table", "plain.csv", "--N", "30"], "for N = 1-14,41-42, not for N = 30"),
        (["--table", "plain.csv", "--N", "0"], "not a chain length"),
        (["--table", "plain.csv", "--output", "no/t.csv"], "no folder"),
        (["--table", "plain.csv", "--output", "t.xlsx"], "--format"),
        (["--table", "plain.csv", "--shipped"], "only one"),
        (["--table", "absent.csv"], "absent.csv"),
    ],
)
def test_bad_input_exits_2_with_the_cause(capsys, arguments, cause):
    status, out, err = invoke(capsys, "export", *arguments)
    assert (status, out) == (2, "")
    assert cause in err


@pytest.mark.parametrize("command", ["export", "verify"])
def test_the_shipped_table_is_read_only_when_asked_for(capsys, monkeypatch, command):
    monkeypatch.setattr("ooc_isaw.cli.source.shipped_table", lambda model: short_chains())
    status, out, err = invoke(capsys, command)
    assert status != 0 and out == "" and "--shipped" in err
    status, out, err = invoke(capsys, command, "--shipped")
    assert status == 0 and out and "the shipped table" in err


def test_export_asks_the_db_for_the_longest_length_wanted(capsys, kernels):
    for N in (8, 9):
        ooc_isaw.run(N, "runs")
    status, out, _ = invoke(capsys, "export", "--db", "runs", "--N", "7-9")
    assert (status, out.encode()) == (0, as_bytes(short_chains().select([7, 8, 9]), "csv"))


def test_a_wrong_run_is_used_by_no_command_and_verify_names_its_fault(capsys, monkeypatch, kernels):
    ooc_isaw.run(2, "runs")
    monkeypatch.setattr("ooc_isaw.runs.outcome.unchecked_table", lambda state: DensityOfStates({(2, 0): 12}))
    for command in (["export"], ["thermo", "--T", "1"], ["zeros"], ["theta"], ["plot", "density", "--format", "svg"]):
        status, _, err = invoke(capsys, *command, "--db", "runs", "--output", "t.txt")
        assert status == 1 and "sum to 12, not 4" in err
    assert not Path("t.txt").exists()
    status, out, _ = invoke(capsys, "verify", "--db", "runs")
    assert status == 1 and re.search("FAILED +total walks.*sum to 12, not 4", out)


def test_verify_lists_what_it_checked(capsys):
    status, out, _ = invoke(capsys, "verify", "--table", "boxes.json")
    assert status == 0
    assert "explicit enumeration, by box" in out and "FAILED" not in out


def test_verify_exits_1_and_names_the_mismatch_and_its_cause(capsys):
    Path("gap.csv").write_bytes(as_bytes(DensityOfStates(counts_of(mixed()) | {(41, 7): 0}), "csv"))
    status, out, err = invoke(capsys, "verify", "--table", "gap.csv")
    assert status == 1
    assert "FAILED  total walks" in out and "passed" not in out
    assert "A row is missing" in err


def test_export_takes_boxes_and_sizes_from_the_runs_that_have_them(capsys, kernels):
    ooc_isaw.run(9, "runs")
    ooc_isaw.run(10, "runs", sizes=True)
    ooc_isaw.run(11, "runs", sweep="diagonal")
    for options, N in [([], 11), (["--sizes"], 10), (["--by-box"], 9), (["--sweep", "rows"], 9)]:
        expected = as_bytes(sized().select(range(1, N + 1)), "csv", "--by-box" in options, "--sizes" in options)
        assert invoke(capsys, "export", "--db", "runs", *options).out.encode() == expected


def test_a_table_reads_back_from_what_run_prints(capsys, kernels):
    Path("run.log").write_text(invoke(capsys, "run", "--N", "10", "--sizes", "--db", "runs").out)
    out = invoke(capsys, "export", "--table", "run.log", "--sizes").out
    assert out.encode() == as_bytes(sized().select(10), "csv", sizes=True)


def test_verify_against_names_the_first_difference_and_the_wrong_table(capsys):
    true = ooc_isaw.shipped_table().select([30, 31])
    counts = counts_of(true)
    write_table(true.select(31), "true.csv")
    moved = DensityOfStates(counts | {(31, 7): counts[31, 7] + 8, (31, 9): counts[31, 9] - 8})
    Path("moved.csv").write_bytes(as_bytes(moved, "csv"))
    status, out, err = invoke(capsys, "verify", "--table", "true.csv", "--against", "moved.csv")
    assert status == 1 and "differs from moved.csv" in err and "moved.csv is itself wrong" in err
    assert f"N = 31: K = 7 has {counts[31, 7]}, not {counts[31, 7] + 8} (and 1 more)" in out


def test_verify_against_never_compares_a_run_with_itself(capsys, kernels):
    ooc_isaw.run(12, "runs")
    assert invoke(capsys, "verify", "--db", "runs", "--against", "runs").status == 2
    status, out, _ = invoke(capsys, "verify", "--table", "boxes.json", "--against", "runs")
    assert status == 0 and re.search("ok +the other table, by box +N = 1-12", out)
    ooc_isaw.run(10, "runs", sweep="diagonal")
    status, out, err = invoke(capsys, "verify", "--db", "runs", "--against", "runs")
    assert status == 0 and re.search("ok +the other table +N = 1-10", out)
    assert "Comparing with the run by --sweep diagonal" in err


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--against", "./plain.csv"], "being verified"),
        (["--against", "boxes.json", "--N", "41"], "share no length"),
        (["--against", "absent.csv"], "No such file"),
        (["--against", "."], "no run"),
        (["--sweep", "rows"], "chooses among the runs"),
    ],
)
def test_a_comparison_that_cannot_be_made_exits_2(capsys, options, cause):
    status, out, err = invoke(capsys, "verify", "--table", "plain.csv", *options)
    assert (status, out) == (2, "") and cause in err
