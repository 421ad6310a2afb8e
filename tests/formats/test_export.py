import io
import json

import numpy as np
import pytest

from ooc_isaw.errors import InputError, VerificationError
from ooc_isaw.formats.export import as_bytes, as_text
from ooc_isaw.formats.reading import read_table
from ooc_isaw.formats.saving import write_table
from ooc_isaw.models.density import DensityOfStates
from tests.results.tables import PROVENANCE, paper, short_chains, sized, uneven

HUGE = 8 * (10**24 + 1)
BIG = DensityOfStates.from_boxes({(60, 8, 9, 1): HUGE}, {})


def text(lengths, format, by_box=False):
    return as_bytes(short_chains().select(lengths), format, by_box).decode()


def test_csv_and_tsv():
    assert text([1, 4], "csv") == "N,K,count,reduced\n1,0,1,1\n4,0,28,4\n4,1,8,1\n"
    assert text([3], "tsv", by_box=True) == "N\tw\th\tK\tcount\n3\t1\t3\t0\t4\n3\t2\t2\t0\t8\n"


def test_the_text_table_is_aligned_and_summed():
    assert as_text(short_chains(), 4).split("\n") == [
        "    K  count  reduced",
        "    0     28        4",
        "    1      8        1",
        "total     36        5",
    ]


def test_json_carries_provenance_and_boxes():
    document = json.loads(text([3], "json", by_box=True))
    assert document["provenance"] == PROVENANCE
    boxes = [{"w": 1, "h": 3, "count": {"0": "4"}}, {"w": 2, "h": 2, "count": {"0": "8"}}]
    assert document["lengths"] == [{"N": 3, "total": "12", "count": {"0": "12"}, "reduced": {"0": "2"}, "boxes": boxes}]


def test_a_bfile_is_indexed_by_k_or_runs_through_the_triangle():
    assert text([6], "bfile").splitlines()[1:] == ["0 164", "1 88", "2 32"]
    assert text([1, 2, 3, 4], "bfile").splitlines()[1:] == ["1 1", "2 4", "3 12", "4 28", "5 8"]
    with pytest.raises(InputError, match="cannot hold boxes"):
        text([6], "bfile", by_box=True)


@pytest.mark.parametrize(("by_box", "columns"), [(False, 3), (True, 4)])
def test_latex_rows_fill_their_columns(by_box, columns):
    latex = text([9, 10], "latex", by_box)
    assert latex.count("{" + "r" * columns + "}") == latex.count(r"\end{") == 2
    assert {line.count("&") for line in latex.splitlines() if line.endswith(r"\\")} == {columns - 1}
    assert r"16\,268" in latex and "fragment" in latex
    assert latex.count(r"\endhead") == (2 if by_box else 0)


@pytest.mark.parametrize("format", ["csv", "tsv", "latex", "bfile"])
def test_big_integers_survive_text(format):
    assert str(HUGE) in as_bytes(BIG, format).decode().replace(r"\,", "")


def test_big_integers_survive_a_json_reader_that_uses_doubles():
    (length,) = json.loads(as_bytes(BIG, "json", by_box=True), parse_int=float)["lengths"]
    assert int(length["total"]) == int(length["count"]["1"]) == int(length["boxes"][0]["count"]["1"]) == HUGE


def test_big_integers_survive_npz_without_pickle():
    arrays = np.load(io.BytesIO(as_bytes(BIG, "npz")), allow_pickle=False)
    assert [int(arrays[name][0]) for name in ("N", "K", "count", "reduced")] == [60, 1, HUGE, HUGE // 8]


@pytest.mark.parametrize(("name", "format"), [("t.TSV", "tsv"), ("t.tex", "latex"), ("t", "csv"), ("t.txt", "csv")])
def test_the_suffix_chooses_the_format(tmp_path, name, format):
    write_table(paper(), tmp_path / name)
    assert (tmp_path / name).read_bytes() == as_bytes(paper(), format)


def test_an_unknown_format_writes_nothing(tmp_path):
    with pytest.raises(InputError, match="give the format"):
        write_table(BIG, tmp_path / "t.xlsx")
    with pytest.raises(InputError, match="Choose one of"):
        write_table(BIG, tmp_path / "t.csv", "xlsx")
    assert not list(tmp_path.iterdir())


def test_a_wrong_table_is_not_written(tmp_path):
    with pytest.raises(VerificationError, match="N = 60: the counts sum to"):
        write_table(BIG, tmp_path / "t.csv")
    assert not list(tmp_path.iterdir())


def test_sizes_in_each_format_with_columns():
    table = sized().select(4)
    assert as_bytes(table, "csv", sizes=True) == b"N,K,count,end_to_end,gyration\n4,0,28,156,400\n4,1,8,8,64\n"
    assert json.loads(as_bytes(table, "json", sizes=True))["lengths"][0]["gyration"] == {"0": "400", "1": "64"}
    assert np.load(io.BytesIO(as_bytes(table, "npz", sizes=True)))["end_to_end"].tolist() == ["156", "8"]
    assert rb"Total & 36 & 164 & 464 \\" in as_bytes(table, "latex", sizes=True)
    assert as_text(table).splitlines()[::3] == [
        "    K  count  reduced  end_to_end  gyration",
        "total     36        5         164       464",
    ]


@pytest.mark.parametrize("format", ["csv", "json", "latex", "bfile"])
def test_sizes_are_written_only_on_request(format):
    assert as_bytes(sized(), format) == as_bytes(short_chains(), format)


def test_rows_of_boxes_or_sizes_have_the_lengths_that_have_them():
    with pytest.warns(UserWarning, match="end at N = 10"):
        assert as_bytes(uneven(), "tsv", sizes=True) == as_bytes(sized().select(range(1, 11)), "tsv", sizes=True)


@pytest.mark.parametrize(("by_box", "sizes"), [(True, False), (False, True)])
@pytest.mark.parametrize("format", ["json", "npz"])
def test_json_and_npz_keep_the_lengths_that_lack_boxes_or_sizes(tmp_path, format, by_box, sizes):
    write_table(uneven(), tmp_path / "table", format, by_box=by_box, sizes=sizes)
    back = read_table(tmp_path / "table")
    assert back == uneven()
    assert (back.box_lengths, back.size_lengths) == (uneven().box_lengths * by_box, uneven().size_lengths * sizes)


@pytest.mark.parametrize(
    ("format", "by_box", "cause"),
    [("bfile", False, "cannot hold sizes"), ("csv", True, "only json"), ("latex", True, "only json")],
)
def test_a_format_without_room_for_sizes_says_so(format, by_box, cause):
    with pytest.raises(InputError, match=cause):
        as_bytes(sized(), format, by_box, sizes=True)
