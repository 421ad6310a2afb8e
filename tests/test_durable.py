import errno
import fcntl
import os

import pytest

from ooc_isaw import durable


@pytest.mark.parametrize(("answer", "calls"), [(None, [51]), (errno.ENOTSUP, [51, "fsync"]), (errno.EIO, [51])])
def test_a_full_sync_is_used_where_there_is_one_and_its_failure_is_not_hidden(tmp_path, monkeypatch, answer, calls):
    made, path = [], tmp_path / "file"

    def control(descriptor, command):
        made.append(command)
        if answer:
            raise OSError(answer, os.strerror(answer))

    monkeypatch.setattr(fcntl, "F_FULLFSYNC", 51, raising=False)
    monkeypatch.setattr(fcntl, "fcntl", control)
    monkeypatch.setattr(os, "fsync", lambda descriptor: made.append("fsync"))
    try:
        durable.replace(path, b"new", tmp_path / "draft")
    except OSError as error:
        assert error.errno == answer
    assert made == calls and path.exists() == (answer != errno.EIO)


def test_a_draft_that_was_cut_replaces_nothing(tmp_path, monkeypatch):
    (path := tmp_path / "file").write_bytes(b"old")
    monkeypatch.setattr(durable, "_sync_descriptor", lambda descriptor: os.ftruncate(descriptor, 2))
    with pytest.raises(OSError, match="only 2 of 5 bytes"):
        durable.replace(path, b"newer", tmp_path / "draft")
    assert list(tmp_path.iterdir()) == [path] and path.read_bytes() == b"old"
