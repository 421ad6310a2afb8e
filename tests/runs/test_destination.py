"""What would keep --output from being written is found before the work, and no result is lost to another."""

import errno
import os
import shutil
from pathlib import Path

import pytest

import ooc_isaw
from ooc_isaw.runs.outcome import expected_bytes
from ooc_isaw.runs.spec import Spec
from tests.results.commands import invoke

pytestmark = pytest.mark.usefixtures("kernels")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def kept():
    return sorted(Path().glob("*~"))


@pytest.mark.parametrize(("number", "cause"), [(errno.EROFS, "Read-only"), (errno.EDQUOT, "quota")])
def test_a_folder_that_takes_no_file_is_found_before_the_work(capsys, monkeypatch, number, cause):
    def fail(descriptor):
        raise OSError(number, os.strerror(number))

    monkeypatch.setattr(os, "fsync", fail)
    status, _, err = invoke(capsys, "run", 10, "--part", "1/2", "--output", "part.json")
    assert status != 0 and "cannot write part.json" in err and cause in err and not list(Path().iterdir())


def test_a_format_that_cannot_hold_the_model_is_found_before_the_work(capsys):
    status, _, err = invoke(capsys, "run", 10, "--model", "wall", "--output", "table.bfile")
    assert status == 2 and "visits" in err and not list(Path().iterdir())


@pytest.mark.parametrize(
    "choice", [{}, {"sizes": True}, {"model": "pulled"}, {"part": "1/2"}, {"model": "wall", "part": "1/2"}]
)
def test_the_room_that_is_tried_is_near_the_files_size_and_not_above(capsys, choice):
    spec = Spec.checked(18, **choice).completed()
    assert invoke(capsys, "run", *spec.options.split(), "--output", "out.json").status == 0
    assert 1 <= Path("out.json").stat().st_size / expected_bytes(spec, True, False) < 10


def test_parts_that_are_sent_to_one_name_all_survive(capsys):
    said = [invoke(capsys, "run", 10, "--part", f"{index}/2", "-q", "--output", "part.json").err for index in (1, 2, 2)]
    assert ["something else, which is now in" in each for each in said] == [False, True, False]
    Path("files").mkdir()
    for path in Path().glob("part.json*"):
        shutil.copy(path, "files")
    assert ooc_isaw.merge("files").total() == 16268
    with pytest.warns(UserWarning, match=r"part.json.~2~"):
        ooc_isaw.run(10, part="1/2").write("part.json")
    assert ooc_isaw.read_part(kept()[1]).part == "part 2/2"


@pytest.mark.parametrize(
    ("first", "second", "is_kept"),
    [
        ("run 9 -o t.csv", "run 10 -o t.csv", False),
        ("run 10 -o t.json", "run 10 -o t.json", False),
        ("thermo --N 4 --T 1 -o t.csv", "thermo --N 5 --T 2 -o t.csv", False),
        ("thermo --N 4 --T 1 -o t.csv", "run 9 -o t.csv", True),
        ("run 10 -o t.csv", "run 9 -o t.csv", True),
        ("run 10 -o t.tex", "run 9 -o t.tex", True),
        ("run 10 -o t.json", "run 10 --sweep diagonal -o t.json", True),
        ("run 10 -o t.npz", "run 10 --model ring -o t.npz", True),
        ("run 10 --lane 3 -o t.json", "run 10 -o t.json", True),
        ("run 10 -o t.json", "export --table t.json --N 4 -o t.json", True),
    ],
)
def test_a_file_is_set_aside_if_it_has_numbers_that_the_new_one_lacks(capsys, first, second, is_kept):
    invoke(capsys, *first.split())
    older = Path(first.split()[-1]).read_bytes()
    assert invoke(capsys, *second.split()).status == 0
    assert [path.read_bytes() for path in kept()] == [older] * is_kept


def test_python_keeps_an_older_file_by_the_same_rule(recwarn):
    table, part = ooc_isaw.shipped_table().select, ooc_isaw.run(6, part="1/2")
    ooc_isaw.write_table(table(4), "t.json")
    ooc_isaw.write_table(table([4, 5]), "t.json")
    part.write("t.json")
    part.write("t.json")
    ooc_isaw.write_table(table(6), "t.json")
    ooc_isaw.write_table(table(7), "t.json")
    assert [ooc_isaw.read_table(kept()[place]).lengths for place in (0, 2)] == [(4, 5), (6,)]
    assert ooc_isaw.read_part(kept()[1]) == part and len(kept()) == len(recwarn) == 3
