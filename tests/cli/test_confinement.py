import json
import math
from pathlib import Path

import pytest

import ooc_isaw
from ooc_isaw import InputError, read_table, shipped_table, write_table
from tests.results.commands import invoke


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def rows(capsys, words):
    status, out, err = invoke(capsys, *words.split(), "--format", "json")
    assert status == 0, err
    return json.loads(out)


def test_a_range_of_slits_gives_the_force_between_its_neighbours(capsys):
    narrow, middle, wide = rows(capsys, "thermo --N 40 --T 1.5 --slit 4:6")
    assert (middle["slit"], middle["lnZ"]) == (5, pytest.approx(41.7844128910, abs=1e-10))
    assert middle["force"] == pytest.approx((narrow["free_energy"] - wide["free_energy"]) / 2)


@pytest.mark.parametrize(
    ("words", "columns"),
    [
        ("thermo --peaks", "T,specific_heat,force"),
        ("thermo --microcanonical", "K,entropy,beta,gamma"),
        ("thermo --distribution --T 1", "T,K,probability"),
        ("thermo --exponents --T 1", "T,lnZ,free_energy,energy,entropy,specific_heat,force,nu,gamma"),
        ("zeros --first --scaling", "re,im,phi"),
    ],
)
def test_every_row_names_its_slit(capsys, words, columns):
    found = rows(capsys, f"{words} --N 12 --slit 3,4 --model ring")
    assert ",".join(found[0]) == f"N,slit,{columns}" and {row["slit"] for row in found} == {3, 4}


def test_a_range_of_slits_gives_the_rows_of_each(capsys):
    for words in ("thermo --T 1 --exponents --N 12", "zeros --first --scaling --N 12"):
        assert rows(capsys, f"{words} --slit 4,3") == rows(capsys, f"{words} --slit 4") + rows(
            capsys, f"{words} --slit 3"
        )


def test_the_default_is_the_longest_chain_that_fits(capsys):
    (row,) = rows(capsys, "thermo --T inf --box 6x6 --model ring")
    assert (row["N"], row["box_w"], row["box_h"], row["lnZ"]) == (36, 6, 6, pytest.approx(math.log(1072)))


def test_a_run_of_your_own_is_confined_too(capsys):
    ooc_isaw.run(10, "runs")
    assert rows(capsys, "zeros --slit 3 --db runs") == rows(capsys, "zeros --slit 3 --N 10")


@pytest.mark.parametrize(
    ("words", "name", "label"),
    [
        ("thermo --of force --T 1 --slit 2:5", "force-slit2-5-N10", "of the slit"),
        ("heat --T 1:2:0.5 --box 4x4", "heat-box4x4-N10", "in a box of 4"),
        ("zeros --slit 3", "zeros-slit3-N10", "in a slit of 3"),
    ],
)
def test_pictures(capsys, words, name, label):
    assert invoke(capsys, "plot", *words.split(), "--N", 10, "--format", "svg").status == 0
    assert label in Path(f"{name}.svg").read_text()


@pytest.mark.parametrize("sides", [{"slit": 1}, {"box": "1x1"}])
@pytest.mark.parametrize("format", ["csv", "tsv", "text", "json", "npz", "latex", "bfile"])
def test_an_export_is_never_read_back_as_a_free_chain(capsys, format, sides):
    """One monomer has the same count here as when it is free, so no check of the numbers could tell."""
    write_table(shipped_table().select(1).confined(**sides), "table", format)
    with pytest.raises(InputError, match=None if format in ("latex", "bfile") else "slit or a box"):
        read_table("table")
    assert invoke(capsys, "verify", "--table", "table")[:2] == (2, "")
    assert format == "npz" or next(iter(sides)) in Path("table").read_text()


def test_the_export_has_the_confined_counts_and_replaces_no_free_table(capsys):
    assert invoke(capsys, "export", "--shipped", "--N", 4, "--slit", 2).out == "N,slit,K,count\n4,2,0,16\n4,2,1,8\n"
    write_table(shipped_table().select(4), "t.json")
    assert invoke(capsys, "export", "--shipped", "--box", "2x2", "--output", "t.json").status == 0
    written = json.loads(Path("t.json").read_text())
    assert (written["box_w"], [each["total"] for each in written["lengths"]]) == (2, ["4", "8", "8", "8"])
    assert read_table("t.json.~1~") == shipped_table().select(4)


def test_compare_takes_the_confined_table(capsys):
    counts = shipped_table().select(12).confined(slit=3).count()
    Path("g.dat").write_text("K g\n" + "".join(f"{K} {count / 7}\n" for K, count in counts.items()))
    words = "compare", "g.dat", "--N", 12, "--tolerance", 0.001
    assert (invoke(capsys, *words, "--slit", 3).status, invoke(capsys, *words).status) == (0, 1)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("thermo --T 1 --N 17 --box 4x4", "fit in a box of 4 x 4"),
        ("thermo --T 1 --N 15-17 --box 4x4", "N = 17 fit in a box of 4 x 4"),
        ("export --shipped --N 15-17 --box 4x4", "N = 17 fit in a box of 4 x 4"),
        ("thermo --T 1 --N 61 --slit 3", "not for N = 61"),
        ("thermo --T 1 --slit 3 --sizes", "has no sizes"),
        ("thermo --T 1 --slit 3 --box 3x3", "either a slit or a box"),
        ("thermo --T 1 --slit 3 --model wall", "walk or ring"),
        ("thermo --T 1 --slit 1:5000", "1,000 slits"),
        ("thermo --T 1:2:0.0001 --N 10 --slit 1:200", "most at one time"),
        ("export --shipped --slit 2,3", "one slit at a time"),
        ("export --shipped --slit 2 --by-box", "has no boxes"),
        ("plot shapes --N 10 --slit 3", "no random shapes"),
        ("series --slit 3", "No such option"),
    ],
)
def test_bad_input_exits_2_with_the_cause(capsys, words, cause):
    status, out, err = invoke(capsys, *words.split())
    assert (status, out) == (2, "") and cause in err
