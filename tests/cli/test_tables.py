import json
from pathlib import Path

import pytest

from ooc_isaw.errors import IsawError
from ooc_isaw.results.density import DensityOfStates
from ooc_isaw.results.formats.export import as_bytes, write_table
from ooc_isaw.results.formats.reading import read_table
from tests.results.commands import invoke
from tests.results.tables import PROVENANCE, counts_of, mixed, short_chains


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
        (["--table", "plain.csv", "--by-box"], "no counts by box"),
        (["--table", "plain.csv", "--N", "30"], "holds N = 1-14,41-42, not N = 30"),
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
    monkeypatch.setattr("ooc_isaw.results.shipped.shipped_table", short_chains)
    status, out, err = invoke(capsys, command)
    assert status != 0 and out == "" and "--shipped" in err
    status, out, err = invoke(capsys, command, "--shipped")
    assert status == 0 and out and "the shipped table" in err


def test_export_asks_the_db_for_the_longest_length_wanted(capsys, monkeypatch):
    runs = {("runs", 9): short_chains()}
    monkeypatch.setattr("ooc_isaw.runs.catalog.load", lambda db, N: runs[db, N])
    status, out, _ = invoke(capsys, "export", "--db", "runs", "--N", "7-9")
    assert (status, out.encode()) == (0, as_bytes(short_chains().select([7, 8, 9]), "csv"))


def test_a_run_that_cannot_be_loaded_or_is_wrong_is_not_exported(capsys, monkeypatch):
    def load(db, N):
        if db == "unfinished":
            raise IsawError("the run is unfinished")
        return DensityOfStates({(2, 0): 12})

    monkeypatch.setattr("ooc_isaw.runs.catalog.load", load)
    for db, cause in [("unfinished", "is unfinished"), ("wrong", "sum to 12, not 4")]:
        status, _, err = invoke(capsys, "export", "--db", db, "--output", "t.csv")
        assert status == 1 and cause in err
    assert not Path("t.csv").exists()


def test_verify_lists_what_it_checked(capsys):
    status, out, _ = invoke(capsys, "verify", "--table", "boxes.json")
    assert status == 0
    assert "explicit enumeration, by box" in out and "FAILED" not in out


def test_verify_exits_1_and_names_the_mismatch_and_its_cause(capsys):
    write_table(DensityOfStates(counts_of(mixed()) | {(41, 7): 0}), "gap.csv")
    status, out, err = invoke(capsys, "verify", "--table", "gap.csv")
    assert status == 1
    assert "FAILED  total walks" in out and "passed" not in out
    assert "N = 41 lacks K = 7" in err
