"""Tables and parts come in by one way, so each case is put to both readers."""

import bz2
import gzip
import io
import lzma
import math
import tarfile
import zipfile

import numpy as np
import pytest

from ooc_isaw import InputError, read_part, read_table
from ooc_isaw.formats.intake import LARGEST_ARRAYS, LARGEST_FILE, MOST_CELLS, MOST_VALUES
from ooc_isaw.models.registry import MODELS

PART = b'{"format": "ooc-isaw part", "format_version": 1, "provenance": '


def tarred(content):
    with tarfile.open(fileobj=(buffer := io.BytesIO()), mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("part.json"), io.BytesIO(content))
    return buffer.getvalue()


def zipped(members, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", method) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def array_of(descr, length):
    header = {"descr": descr, "fortran_order": False, "shape": (length,)}
    np.lib.format.write_array_header_1_0(buffer := io.BytesIO(), header)
    return buffer.getvalue()


REFUSED = {
    "unpacks too far": (lambda: gzip.compress(bytes(1 << 20)) * 65, "64 MiB"),
    "many values": (lambda: PART + b"[" + b"[]," * MOST_VALUES + b"0]}", "values"),
    "many lines": (lambda: b"\n" * (MOST_VALUES + 1), "lines"),
    "deep": (lambda: PART + b"[" * 500 + b"]" * 500 + b"}", "nesting"),
    "deeper than Python's stack": (lambda: PART + b"[" * 100_000, "nesting"),
    "long number": (lambda: PART + b"9" * 100_000 + b"}", "not valid JSON"),
    "tail": (lambda: gzip.compress(PART) + b"tail", "compressed data is damaged"),
    "LFS": (
        lambda: b"version https://git-lfs.github.com/spec/v1\noid sha256:07\nsize 4321\n",
        "It begins 'version https://git-lfs",
    ),
    "annex": (lambda: b"/annex/objects/SHA256E-s4321--07.json\n", "It begins '/annex"),
    "web page": (lambda: b"\n\n<!DOCTYPE html>\n<html>", "It begins .*DOCTYPE html"),
    "macOS": (lambda: b"\0\5\x16\7\0\2\0\0Mac OS X", "It begins .*Mac OS X"),
    "bzip2": (lambda: bz2.compress(PART), "It begins b.BZh"),
    "xz": (lambda: lzma.compress(PART), "It begins .*7zXZ"),
    "tar": (lambda: tarred(b""), "It begins b.part.json"),
    "zip": (lambda: zipped({"part.json": PART}), "zip archive"),
    "zeros": (lambda: bytes(4096), "not a text file"),
}


@pytest.mark.parametrize("reader", [read_table, read_part])
@pytest.mark.parametrize("name", REFUSED)
def test_both_readers_refuse_it_by_name_and_cause(tmp_path, reader, name):
    content, cause = REFUSED[name]
    (path := tmp_path / "odd.json").write_bytes(content())
    with pytest.raises(InputError, match=f"odd.json: .*{cause}"):
        reader(path)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (lambda: b"N,K,count\n" + b"," * 200_000, "characters in a line"),
        (lambda: b"N,K,count\n1,0,1\n" + (b"," * 10_000 + b"\n") * (MOST_CELLS // 10_000), "cells"),
        (lambda: zipped({"N.npy": array_of("|i1", MOST_VALUES + 1) + bytes(MOST_VALUES + 1)}), "rows"),
        (lambda: zipped({"N.npy": array_of("<U0", 10**10)}), "rows|unpacked|memory"),
        (lambda: zipped({"N.npy": array_of("|i1", 0)}, zipfile.ZIP_BZIP2), "does not compress"),
    ],
)
def test_rows_and_arrays_have_limits_too(tmp_path, content, cause):
    (path := tmp_path / "odd").write_bytes(content())
    with pytest.raises(InputError, match=f"odd: .*({cause})"):
        read_table(path)


@pytest.mark.parametrize("reader", [read_table, read_part])
def test_a_refusal_of_memory_names_the_file(tmp_path, monkeypatch, reader):
    def refuse(*arguments, **options):
        raise MemoryError

    (path := tmp_path / "large.json").write_bytes(PART + b"{}}")
    monkeypatch.setattr("json.JSONDecoder", refuse)
    with pytest.raises(InputError, match="large.json: .*ulimit -v"):
        reader(path)


@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
def test_the_limits_admit_the_longest_table_of_each_model(model):
    """A chain in a box of w × h sites has at most N + 1 − w − h contacts, and there are fewer than 2.7^N chains.

    Its other variables add up to N at most.
    """
    rows = size = 0
    for N in (N for N in range(model.longest + 1) if N in model.lengths):
        span = N // 2 + 2 if model.is_closed else N + 1
        by_box = sum(N + 2 - w - h for w in range(1, span) for h in range(w, span + 1 - w) if w * h >= N)
        rows += (more := by_box if model.has_output("boxes") else N * math.comb(N + len(model.variables), N))
        size += more * len(f"{N},{N},{N},{N},{2.7**N:.0f}\n")
    assert rows < MOST_VALUES and 6 * rows < MOST_CELLS and size < LARGEST_FILE
    assert rows * (4 * 8 + 4 * len(f"{2.7**model.longest:.0f}")) < LARGEST_ARRAYS
