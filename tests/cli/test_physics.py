import json
import sys
from pathlib import Path

import numpy as np
import pytest

import ooc_isaw
from ooc_isaw import write_table
from tests.analysis.chains import enumerated
from tests.results.commands import invoke
from tests.results.tables import mixed, paper, short_chains, sized

TABLE = ("--table", "table.csv")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_table(mixed(), "table.csv")


def test_thermo_gives_a_row_for_each_length_and_temperature(capsys):
    status, out, err = invoke(capsys, "thermo", *TABLE, "--N", "41-42", "--T", "0.001,1.5", "--format", "csv")
    header, *rows = (line.split(",") for line in out.splitlines())
    assert status == 0 and "table.csv" in err
    assert header == ["N", "T", "lnZ", "free_energy", "energy", "entropy", "specific_heat"]
    assert [row[:2] for row in rows] == [["41", "0.001"], ["41", "1.5"], ["42", "0.001"], ["42", "1.5"]]
    assert rows[2][6].endswith("e-428")
    assert rows[3][2].startswith("48.4160106211")


def test_text_csv_and_json_hold_the_same_digits(capsys):
    text, csv, as_json = (
        invoke(capsys, "thermo", *TABLE, "--T", "0.01,inf", *format).out
        for format in ([], ["--format", "csv"], ["--format", "json"])
    )
    header, *rows = (line.split(",") for line in csv.splitlines())
    assert [line.split() for line in text.splitlines()] == [header, *rows]
    parsed = json.loads(as_json, parse_float=str, parse_int=str, parse_constant=pytest.fail)
    assert parsed == [dict(zip(header, row, strict=True)) for row in rows]


def test_rows_come_in_the_formats_of_tables_too(capsys):
    for name in ("a.csv", "a.tsv", "a.npz", "a.tex"):
        assert invoke(capsys, "thermo", *TABLE, "--N", "5", "--microcanonical", "--output", name).status == 0
    assert Path("a.tsv").read_text() == Path("a.csv").read_text().replace(",", "\t")
    with np.load("a.npz") as arrays:
        assert arrays["K"].tolist() == [0, 1] and np.isnan(arrays["beta"]).all()
        assert arrays["entropy"] == pytest.approx(np.log([68, 32]))
    assert r"$5$ & $1$ & $3.46573590279973$ & -- & -- \\" in Path("a.tex").read_text()
    latex = invoke(capsys, "thermo", *TABLE, "-T", "0.001,inf", "--format", "latex").out
    assert r"free\_energy" in latex and r"\times 10^{-428}$" in latex and r"$-\infty$" in latex


def test_peaks_go_to_a_file_in_the_format_of_its_suffix(capsys):
    assert invoke(capsys, "thermo", *TABLE, "--peaks", "--output", "peaks.csv")[:2] == (0, "")
    lines = Path("peaks.csv").read_text().splitlines()
    assert [line[:11] for line in lines] == ["N,T,specifi", "42,0.196806", "42,1.023445"]


def test_zeros(capsys):
    out = invoke(capsys, "zeros", *TABLE, "--N", "4,42", "--first", "--digits", "10", "--format", "csv").out
    assert out == "N,re,im\n4,-3.5,0\n42,1.600544475,1.093455621\n"
    assert len(invoke(capsys, "zeros", *TABLE).out.splitlines()) == 1 + 30


@pytest.mark.parametrize("command", [["zeros"], ["thermo", "--peaks"]])
def test_a_chain_too_short_to_touch_itself_gives_no_rows_and_says_why(capsys, command):
    status, out, err = invoke(capsys, *command, *TABLE, "--N", "3", "--format", "json")
    assert (status, json.loads(out)) == (0, [])
    assert "no contacts" in err


def test_without_a_source_the_shipped_table_is_used_and_named(capsys, monkeypatch):
    monkeypatch.setattr("ooc_isaw.cli.source.shipped_table", lambda model: paper())
    status, out, err = invoke(capsys, "thermo", "--T", "1.5")
    assert status == 0 and "48.4160106211" in out and "the shipped table" in err


@pytest.mark.parametrize("picture", ["heat", "density", "zeros"])
def test_plot_names_its_file_after_the_lengths(capsys, picture):
    assert invoke(capsys, "plot", picture, *TABLE, "--N", "41,42", "--format", "svg")[:2] == (0, "")
    assert "$N=41$" in Path(f"{picture}-N41-42.svg").read_text()


def test_the_papers_figure_needs_no_run(capsys):
    status, _, err = invoke(capsys, "plot", "heat", "--N", "40-42", "--output", "heat.svg")
    assert status == 0 and "the shipped table" in err
    assert all(f"$N={N}$" in Path("heat.svg").read_text() for N in (40, 41, 42))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["thermo"], "either --T"),
        (["thermo", "--T", "1", "--peaks"], "either --T"),
        (["thermo", "--T", "0"], "out of range"),
        (["thermo", "--T", "1", "--N", "40-42"], "not for N = 40"),
        (["thermo", "--T", "1", "--db", "."], "only one"),
        (["thermo", "--microcanonical", "--peaks"], "does not apply"),
        (["zeros", "--scaling"], "Add --first"),
        (["phases"], "no field"),
        (["plot", "heat", "--seed", "1"], "--seed does not apply"),
        (["zeros", "--digits", "0"], "from 1 to 1000"),
        (["plot", "heat", "--output", "heat.gif"], ".png, .svg or .pdf"),
        (["plot", "theta", "--T", "1:2"], "does not apply"),
        (["plot", "zeros", "--T", "1"], "use wall or pulled"),
        (["plot", "heat", "--end-to-end"], "does not apply"),
        (["plot", "heat", "--T", "0,5"], "T = 0 is out of range"),
        (["thermo", "--T", "1", "--sizes", "--N", "41"], "run --N 41 --sweep diagonal --sizes"),
        (["plot", "size"], "run --N 42 --sweep diagonal --sizes"),
        (["theta", "--N", "42"], "needs N - 2 and N + 2"),
    ],
)
def test_bad_input_exits_2_with_the_cause(capsys, arguments, cause):
    status, out, err = invoke(capsys, *arguments, *TABLE)
    assert (status, out) == (2, "")
    assert cause in err


def test_a_missing_extra_gives_the_install_command_and_thermo_needs_none(capsys, monkeypatch):
    for module in ("flint", "matplotlib", "matplotlib.figure"):
        monkeypatch.setitem(sys.modules, module, None)
    for command in (["zeros"], ["plot", "heat"], ["plot", "density", "--N", "1-14"]):
        status, _, err = invoke(capsys, *command, *TABLE)
        assert status == 1 and "matplotlib python-flint`" in err and sys.executable in err
    assert invoke(capsys, "thermo", *TABLE, "--peaks").status == 0


def test_sizes_add_two_columns_of_twelve_digits(capsys):
    plain, with_sizes = (
        invoke(capsys, "thermo", "--shipped", "--N", "30", "-T", "1.5", "--format", "csv", *more).out.splitlines()
        for more in ([], ["--sizes"])
    )
    assert with_sizes == [plain[0] + ",Re2,Rg2", plain[1] + ",58.3118664178,10.3806655682"]


def test_without_a_length_sizes_are_of_the_longest_chain_that_has_them(capsys):
    rows = json.loads(invoke(capsys, "thermo", "--peaks", "--sizes", "--format", "json").out)
    assert {row["N"] for row in rows} == {ooc_isaw.shipped_table().size_lengths[-1]}
    assert all(row["Re2"] > row["Rg2"] > 0 for row in rows)


@pytest.mark.parametrize(
    ("arguments", "name"),
    [
        (["size"], "size-N8,10,12,14"),
        (["size", "--end-to-end", "--N", "9,13", "--T", "0:3"], "end-to-end-N9,13"),
        (["theta"], "theta-N1-14"),
    ],
)
def test_pictures_of_sizes(capsys, arguments, name):
    write_table(sized(), "sizes.csv", sizes=True)
    assert invoke(capsys, "plot", *arguments, "--table", "sizes.csv", "--format", "svg").status == 0
    assert (r"R_\mathrm{e}" in Path(f"{name}.svg").read_text()) == ("--end-to-end" in arguments)


def table_of(model):
    write_table(enumerated(model).select(range(1, 13)), f"{model}.csv")
    return "--table", f"{model}.csv", "--model", model


@pytest.mark.parametrize(
    ("model", "arguments", "columns", "rows"),
    [
        ("wall", "thermo -T 1 --wall-energy -1:1:1", "T,wall_energy,{},visits,contacts_variance,visits_variance", 3),
        ("pulled", "thermo -T 1,2", "T,force,{},extension,contacts_variance,extension_variance", 2),
        ("pulled", "thermo -T 1 --distance 0:11", "T,distance,{},force,contacts_variance", 12),
        ("pulled", "thermo --peaks --force 3,4", "T,force,specific_heat", 2),
        ("wall", "zeros --first --wall-energy -1,1 -T 2", "T,wall_energy,re,im", 2),
        ("ring", "thermo -T 1 --N 8-12", "T,lnZ,free_energy,energy,entropy,specific_heat", 3),
        ("ring", "zeros", "re,im", 5),
        ("stiff", "thermo -T 1 --bend-energy 1", "T,bend_energy,{},bends,contacts_variance,bends_variance", 1),
        ("wall", "thermo --u 1 --y 1,2", "T,wall_energy,u,y,{},visits,contacts_variance,visits_variance", 2),
        ("stiff", "thermo --microcanonical --y 2", "y,K,entropy,beta,gamma", 7),
        ("stiff", "zeros --first --scaling --y 2", "y,re,im,phi", 1),
        ("stiff", "phases -T 1,2 --bend-energy 0:1:0.5", "T,bend_energy,variance", 6),
        ("wall", "phases --u 1.5 --y 1:6 --ridges", "T,wall_energy,u,y,variance,along", 1),
    ],
)
def test_each_model_has_its_columns(capsys, model, arguments, columns, rows):
    header, *found = invoke(capsys, *arguments.split(), *table_of(model), "--format", "csv").out.splitlines()
    assert header == "N," + columns.format("lnZ,free_energy,energy,entropy,specific_heat,contacts")
    assert [row.count(",") for row in found] == [header.count(",")] * rows


def test_the_zeros_say_where_a_field_is_held_and_do_not_round_it(capsys):
    _, out, err = invoke(capsys, "zeros", *table_of("pulled"), "--force", "0.125", "--digits", "1", "--format", "csv")
    assert "\n12,1,0.125," in out and "with T = 1" in err


@pytest.mark.parametrize(
    ("model", "arguments", "label"),
    [
        ("wall", "phases --wall-energy -1:3:1 -T 1:2:0.5", "Wall energy"),
        ("wall", "zeros --wall-energy 1 -T 2", "$E=1$, field's weight at $T=2$"),
        ("pulled", "extension -T 0.1,1 --force 0:3:1", "$T=0.1$"),
        ("pulled", "heat --force 0.5 -T 1:2:0.5", "$F=0.5$"),
        ("stiff", "heat --y 0.5 --u 1:2:0.5", "$y=0.5$"),
        ("stiff", "density -T 1 --bend-energy 2", "$T=1$, $B=2$"),
        ("ring", "entropy", "Rings"),
        ("ring", "zeros", "Rings"),
    ],
)
def test_pictures_of_other_models_are_named_after_them(capsys, model, arguments, label):
    status, _, _ = invoke(capsys, "plot", *arguments.split(), *table_of(model), "--format", "svg")
    assert status == 0
    assert label in Path(f"{arguments.split()[0]}-{model}-N12.svg").read_text()


def test_a_range_of_rings_is_a_range_in_the_name_of_the_picture(capsys):
    assert invoke(capsys, "plot", "density", *table_of("ring"), "--N", "4,8-12", "--format", "svg").status == 0
    assert Path("density-ring-N4,8-12.svg").exists()


@pytest.mark.parametrize(
    ("model", "arguments", "remedy"),
    [
        ("ring", "thermo -T 1 --sizes", "use walk"),
        ("wall", "plot size", "use walk"),
        ("ring", "zeros --force 1", "use pulled"),
        ("ring", "thermo -T 1 --N 7", "Give N = 6 or 8"),
        ("pulled", "plot phases --N 11,12", "shows one chain"),
        ("pulled", "plot theta --force 1", "does not apply"),
    ],
)
def test_what_a_model_cannot_give_is_refused_with_the_remedy(capsys, model, arguments, remedy):
    status, out, err = invoke(capsys, *arguments.split(), *table_of(model))
    assert (status, out) == (2, "") and remedy in err


def test_exponents_contact_energies_and_distributions_are_those_of_the_functions(capsys):
    def rows(words):
        return json.loads(invoke(capsys, *words.split(), "--format", "json").out)

    walks, pulled = ooc_isaw.shipped_table(), enumerated("pulled")
    for words, expected in {
        "thermo -T 1.5 --exponents": [ooc_isaw.thermodynamics(walks, 1.5, 48, exponents=True)],
        "thermo -T 1 --N 9 --contact-energy 0,1": ooc_isaw.thermodynamics(walks, 1, 9, contact_energy=[0, 1]),
        "thermo -T 1 --N 5 --distribution --model pulled --force 1": ooc_isaw.level_distribution(pulled, 1, 5, force=1),
    }.items():
        assert rows(words) == [pytest.approx(row._asdict()) for row in expected]
    assert rows("series --sizes")[0]["nu"] == pytest.approx(3 / 4, abs=1e-3)


def test_a_run_in_this_folder_is_used_where_the_shipped_table_lacks_something_and_else_mentioned(capsys, monkeypatch):
    monkeypatch.setattr("ooc_isaw.cli.source.shipped_table", lambda model: short_chains().select(range(1, 11)))
    thermo = ("thermo", "--T", "1", "--format", "csv")
    assert "--db" not in invoke(capsys, *thermo).err
    ooc_isaw.run(12, sizes=True)
    _, out, err = invoke(capsys, *thermo)
    assert "\n10,1," in out and "Using the shipped table" in err and "N = 12" in err and "--db ." in err
    for need in (["--N", "12"], ["--sizes"]):
        _, out, err = invoke(capsys, *thermo, *need)
        assert "\n12,1," in out and "current folder" in err
        assert invoke(capsys, *thermo, *need, "--shipped").status == 2
    status, _, err = invoke(capsys, *thermo, "--N", "13")
    assert status == 2 and "run --N 13 " in err
