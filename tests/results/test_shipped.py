import ooc_isaw
from ooc_isaw.results.formats.export import write_table
from ooc_isaw.results.formats.reading import read_table
from ooc_isaw.results.shipped import shipped_table
from ooc_isaw.results.verification import verify


def test_it_holds_every_length_and_box_up_to_50():
    table = shipped_table()
    assert (table.N, table.lengths, table.has_boxes) == (50, tuple(range(1, 51)), True)


def test_it_passes_every_check():
    checks = verify(shipped_table())
    assert len(checks) == 12
    assert [check for check in checks if not check.ok] == []


def test_its_counts_read_back_from_a_csv(tmp_path):
    write_table(shipped_table(), tmp_path / "table.csv")
    assert read_table(tmp_path / "table.csv") == shipped_table()


def test_it_names_the_command_and_version_that_made_it():
    provenance = shipped_table().provenance
    assert "run --N 50" in provenance["command"]
    assert provenance["version"]


def test_its_short_chains_are_what_a_run_gives(tmp_path):
    assert shipped_table().select(range(1, 25)) == ooc_isaw.run(24, db=tmp_path)
