import errno
import os
import stat
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from ooc_isaw.errors import InputError, IsawError
from ooc_isaw.formats.output import check_destination, write_output

WRITE = "import sys; from ooc_isaw.formats.output import write_output; write_output(sys.argv[1], b'new' * 999)"


@pytest.fixture
def older(tmp_path):
    path = tmp_path / "table [é].csv"
    path.write_bytes(b"old")
    return path


def test_a_file_is_replaced_through_its_link_and_keeps_its_mode(older):
    older.chmod(0o640)
    link = older.with_name("link")
    link.symlink_to(older.name)
    write_output(link, b"new")
    assert (older.read_bytes(), stat.S_IMODE(older.stat().st_mode)) == (b"new", 0o640)
    assert link.is_symlink()
    assert set(older.parent.iterdir()) == {older, link}


@pytest.mark.parametrize(("number", "cause"), [(errno.ENOSPC, "disk is full"), (errno.EDQUOT, "quota")])
def test_no_room_names_the_cause_and_the_space_and_keeps_the_older_file(older, monkeypatch, number, cause):
    def fail(descriptor):
        raise OSError(number, os.strerror(number))

    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(IsawError, match=rf"{cause}.* needs 3 bytes.* has [\d,]+ free"):
        write_output(older, b"new")
    assert older.read_bytes() == b"old"
    assert list(older.parent.iterdir()) == [older]


def test_a_write_that_the_kernel_cuts_short_leaves_no_half_file(older):
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000));"
    result = subprocess.run([sys.executable, "-B", "-c", limit + WRITE, older], capture_output=True, text=True)
    assert "ulimit -f" in result.stderr
    assert older.read_bytes() == b"old"
    assert list(older.parent.iterdir()) == [older]


def test_a_fifo_is_written_in_place(tmp_path):
    fifo = tmp_path / "fifo"
    os.mkfifo(fifo)
    with os.fdopen(os.open(fifo, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write_output(fifo, b"new")
        assert reader.read() == b"new"
    assert fifo.is_fifo()


def test_dev_stdout_appends_where_the_shell_asked_to(older):
    with older.open("ab") as stream:
        subprocess.run([sys.executable, "-c", WRITE, "/dev/stdout"], stdout=stream, check=True)
    assert older.read_bytes() == b"old" + b"new" * 999


@pytest.mark.skipif(not Path("/dev/full").is_char_device(), reason="needs /dev/full")
def test_a_full_device_is_an_error():
    with pytest.raises(IsawError, match="disk is full"):
        write_output("/dev/full", b"new")


@pytest.mark.parametrize(
    ("name", "cause"),
    [("", "is a folder"), ("new/", "is a folder"), ("no/t.csv", "no folder"), ("x" * 999, "too long")],
)
def test_a_path_that_cannot_work_is_bad_input(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        write_output(f"{tmp_path}/{name}", b"new")


def test_a_check_leaves_nothing_behind_and_sees_what_only_a_write_would(older, monkeypatch):
    check_destination(older, 1000)
    assert list(older.parent.iterdir()) == [older] and older.read_bytes() == b"old"
    (link := older.with_name("link")).symlink_to("unmounted/table.csv")
    with pytest.raises(InputError, match="no folder .*unmounted"):
        check_destination(link)
    with older.open("rb") as stream, pytest.raises(InputError, match="not open for writing"):
        check_destination(f"/dev/fd/{stream.fileno()}")
    older.parent.chmod(0o1777)
    monkeypatch.setattr(os, "geteuid", lambda: older.stat().st_uid + 1)
    with pytest.raises(InputError, match="only its owner"):
        check_destination(older)


def test_of_tasks_that_write_one_name_at_once_none_is_lost(tmp_path):
    contents = [b"%d" % number for number in range(40)]
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(lambda content: write_output(tmp_path / "part.json", content, lambda path: True), contents))
    assert sorted(path.read_bytes() for path in tmp_path.iterdir()) == sorted(contents)


@pytest.mark.parametrize("looks", range(1, 9))
def test_another_task_may_set_the_older_file_aside_after_any_look_at_it(older, monkeypatch, looks):
    real, left, aside = os.stat, [looks], older.with_name("aside")

    def look(path, **options):
        found = real(path, **options)
        left[0] -= path == older
        if left[0] == 0:
            left[0] = -1
            older.rename(aside)
        return found

    with monkeypatch.context() as patch:
        patch.setattr(os, "stat", look)
        write_output(older, b"new", lambda path: True)
    assert older.read_bytes() == b"new"
    assert sorted(path.read_bytes() for path in older.parent.iterdir()) == [b"new", b"old"]


@pytest.mark.parametrize(("refused", "number"), [("link", errno.EPERM), ("replace", errno.EBUSY)])
def test_an_older_file_is_kept_without_links_and_where_it_is_mounted(older, monkeypatch, refused, number):
    def fail(*paths):
        raise OSError(number, os.strerror(number))

    monkeypatch.setattr(os, refused, fail)
    (kept,) = write_output(older, b"new", lambda path: True)
    assert {path: path.read_bytes() for path in older.parent.iterdir()} == {older: b"new", kept: b"old"}
