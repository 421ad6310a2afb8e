import pytest

import ooc_isaw
from tests.results.tables import counts_of, sized, sizes_of
from tools import build_shipped


@pytest.fixture
def build(tmp_path, monkeypatch):
    def build(*arguments):
        build_shipped.main(["--output", "table.json", *arguments])
        return ooc_isaw.read_table("table.json")

    monkeypatch.chdir(tmp_path)
    return build


def test_runs_are_added_and_each_keeps_its_credit(build, kernels):
    ooc_isaw.run(10, "first")
    ooc_isaw.run(8, "first", sizes=True)
    ooc_isaw.run(12, "longer", sweep="diagonal")
    build("--fresh", "first")
    table = build("longer")
    assert table == sized().select(range(1, 13))
    assert (table.box_lengths, table.size_lengths) == (tuple(range(1, 11)), tuple(range(1, 9)))
    origins = [table.provenance, table.provenance["boxes"], table.provenance["sizes"]]
    assert [origin["command"].split()[3] for origin in origins] == ["12", "10", "8"]


def test_a_source_that_disagrees_or_has_no_provenance_changes_nothing(build, monkeypatch):
    monkeypatch.setattr("ooc_isaw.models.density._shipped_checks", lambda table: [])  # As past the shipped lengths.
    ooc_isaw.write_table(sized().select(range(1, 14)), "table.json", sizes=True)
    sizes = sizes_of(sized())
    sizes |= {(13, K): (sizes[13, K][0] + change, sizes[13, K][1]) for K, change in [(3, 16), (4, -16)]}
    moved = ooc_isaw.DensityOfStates(counts_of(sized()), sized().provenance, sizes=sizes)
    ooc_isaw.write_table(moved, "moved.json", sizes=True)
    ooc_isaw.write_table(sized(), "plain.csv")
    for arguments, cause in [
        (["moved.json"], "disagrees with table.json, sizes: N = 13: K = 3 has end_to_end"),
        (["--fresh", "moved.json"], "explicit enumeration"),
        (["plain.csv"], "which command"),
    ]:
        with pytest.raises(SystemExit, match=cause):
            build(*arguments)
        assert ooc_isaw.read_table("table.json").N == 13
