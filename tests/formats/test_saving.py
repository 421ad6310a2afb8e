"""An older file is kept unless it can be shown to hold nothing more."""

import gzip

import pytest

from ooc_isaw.formats.export import as_bytes
from ooc_isaw.formats.saving import save
from tests.results.tables import short_chains


def export(lengths, format="csv"):
    return as_bytes(short_chains().select(lengths), format)


def is_kept(tmp_path, older, newer):
    (path := tmp_path / "out").write_bytes(older)
    save(str(path), newer, (notes := []).append)
    others = [each.read_bytes() for each in tmp_path.iterdir() if each != path]
    assert path.read_bytes() == newer and others == [older] * len(notes)
    return bool(notes)


@pytest.mark.parametrize("format", ["csv", "tsv", "text", "json", "npz", "latex", "bfile"])
def test_a_result_makes_way_only_for_one_that_has_it_all(tmp_path, format):
    assert not is_kept(tmp_path, export([9, 10], format), export([9, 10], format))
    assert is_kept(tmp_path, export([9, 10], format), export([9, 11], format))


@pytest.mark.parametrize("format", ["csv", "json", "npz"])
def test_a_longer_table_replaces_a_shorter_one(tmp_path, format):
    assert not is_kept(tmp_path, export([9], format), export([9, 10], format))


@pytest.mark.parametrize(
    "newer", [export([4]), export([9], "json"), b"N,T,lnZ\n4,1,2\n"], ids=["csv", "json", "thermo"]
)
@pytest.mark.parametrize(
    "older",
    [
        export([9, 10]).replace(b",2324,", b",1.2E+20,").replace(b"\n10,1,", b"\n10,x,"),
        export([9, 10], "json")[:-40],
        gzip.compress(export([9]))[:-9],
        export([4]) + b"# Checked against the paper.\n",
        b"A user's own notes.\n",
    ],
    ids=["bad cell", "cut JSON", "cut gzip", "comment", "notes"],
)
def test_what_cannot_be_shown_to_hold_nothing_more_is_kept(tmp_path, older, newer):
    assert is_kept(tmp_path, older, newer)


@pytest.mark.parametrize("start", [b"\x89PNG\r\n", b"N,T,lnZ\n"])
def test_a_picture_or_an_analysis_replaces_its_like(tmp_path, start):
    assert not is_kept(tmp_path, start + b"4,1,2\n", start + b"4,2,3\n") and not is_kept(tmp_path, b"", start)
