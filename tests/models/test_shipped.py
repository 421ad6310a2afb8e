import json
import subprocess
import sys

import pytest

import ooc_isaw
from ooc_isaw.formats.reading import read_table, shipped_table
from ooc_isaw.formats.saving import write_table
from ooc_isaw.models.registry import MODELS
from ooc_isaw.models.verification import verify
from tests.results.tables import boxes_of, sizes_of

OTHERS = {"ring": range(4, 81, 2), "wall": range(1, 57), "pulled": range(1, 51)}


def test_it_holds_counts_boxes_and_sizes_without_gaps():
    table = shipped_table()
    for held, least in [(table.lengths, 61), (table.box_lengths, 50), (table.size_lengths, 50)]:
        assert held == tuple(range(1, max(least, *held) + 1))


def test_it_passes_every_check():
    checks = verify(shipped_table())
    assert len(checks) == 17
    assert [check for check in checks if not check.ok] == []


def test_boxes_and_sizes_without_a_length_are_the_longest_that_it_has():
    table = shipped_table()
    with pytest.warns(UserWarning, match="boxes"):
        assert table.by_box() == table.by_box(table.box_lengths[-1])
    with pytest.warns(UserWarning, match="sizes"):
        assert table.gyration() == table.gyration(table.size_lengths[-1])


@pytest.mark.parametrize("format", ["json", "npz"])
def test_an_excerpt_credits_the_run_that_made_it_in_few_words(tmp_path, format):
    def credit(lengths, **options):
        (tmp_path / "table").unlink(missing_ok=True)
        write_table(shipped_table().select(lengths), tmp_path / "table", format, **options)
        return read_table(tmp_path / "table").provenance

    made = shipped_table().provenance
    assert credit(4, by_box=True) == made["boxes"] and credit(4, sizes=True) == made["sizes"]
    brief = credit(4)
    assert brief["command"] == made["command"] and brief["left_out"] == ["lanes", "parts", "jobs"]
    assert len(json.dumps(brief)) < 2000 and "boxes" not in brief
    assert credit([4, shipped_table().N], by_box=True)["boxes"] == made["boxes"]
    assert credit(None) == {key: value for key, value in made.items() if key not in ("boxes", "sizes")}


def test_its_counts_read_back_from_a_csv(tmp_path):
    write_table(shipped_table(), tmp_path / "table.csv")
    assert read_table(tmp_path / "table.csv") == shipped_table()


def test_it_names_the_command_and_version_that_made_it():
    table, provenance = shipped_table(), shipped_table().provenance
    for name, held in [("counts", table.lengths), ("boxes", table.box_lengths), ("sizes", table.size_lengths)]:
        origin = provenance.get(name, provenance)
        assert all(f"run --N {held[-1]} " in run["command"] and run["version"] for run in origin.get("parts", [origin]))


def test_its_short_chains_are_what_a_run_gives(tmp_path):
    short = shipped_table().select(range(1, 25))
    by_rows, with_sizes = ooc_isaw.run(24, db=tmp_path), ooc_isaw.run(24, db=tmp_path, sizes=True)
    assert short == by_rows and short == with_sizes
    # `==` skips boxes and sizes that one side lacks.
    assert boxes_of(by_rows) == boxes_of(short) and sizes_of(with_sizes) == sizes_of(short)


@pytest.mark.parametrize("model", OTHERS)
def test_another_model_has_all_its_columns_at_every_length_and_passes_every_check(model):
    table = shipped_table(model=model)
    assert (table.model, table.lengths) == (model, tuple(OTHERS[model]))
    assert (table.box_lengths, table.size_lengths) == (table.lengths if model == "ring" else (), ())
    checks = verify(table)
    assert len(checks) >= 3 and [check for check in checks if not check.ok] == []


@pytest.mark.parametrize("model", OTHERS)
def test_another_model_extrapolates_to_its_exact_exponent(model):
    growth = ooc_isaw.series_analysis(shipped_table(model))
    assert growth.exponent == pytest.approx(float(MODELS[model].exponents["swollen"]), abs=0.002)
    assert growth.mu == pytest.approx(2.63815853, abs=1e-6)


def test_the_wall_adsorbs_where_the_docs_say():
    below, above = ooc_isaw.series_analysis(shipped_table("wall"), y=[1.7753, 1.7755])
    assert below.exponent < 29 / 64 < above.exponent


def test_the_diagonal_gives_its_short_rings(tmp_path, kernels):
    again = ooc_isaw.run(40, db=tmp_path, model="ring", sweep="diagonal")
    assert again == shipped_table("ring").select(again.lengths)


@pytest.mark.parametrize(
    ("command", "opened"),
    [("--help", []), ("thermo -T 1", ["walk"]), ("export --shipped --model ring --N 4", ["ring"])],
)
def test_a_command_opens_only_the_table_that_it_needs(tmp_path, command, opened):
    code = (
        "import atexit, pathlib, runpy, sys; files = set();"
        "sys.addaudithook(lambda event, given: event == 'open' and files.add(str(given[0])));"
        "atexit.register(lambda: print([pathlib.Path(f).parts[-3] for f in files if f.endswith('table.json')]));"
        "runpy.run_module('ooc_isaw', run_name='__main__')"
    )
    out = subprocess.check_output([sys.executable, "-c", code, *command.split()], text=True, cwd=tmp_path)
    assert out.splitlines()[-1] == str(opened)
