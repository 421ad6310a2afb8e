import errno
import fcntl
import json
import os
import shutil
import threading
import time
from pathlib import Path

import pytest

import ooc_isaw
from ooc_isaw import BusyError
from ooc_isaw.store import lock
from ooc_isaw.store.lock import RunLock
from tests.engine.runs import tuned_run


@pytest.fixture
def no_flock(monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(fcntl, "flock", refuse)


def leave_record(folder, **changes):
    with RunLock(folder):
        record = json.loads((folder / "holder.json").read_text())
    (folder / "holder.json").write_text(json.dumps(record | changes))


def test_a_run_works_without_flock(tmp_path, no_flock, exact):
    assert ooc_isaw.run(18, tmp_path) == exact


def test_without_flock_a_second_holder_is_still_refused(tmp_path, no_flock):
    with RunLock(tmp_path), pytest.raises(BusyError, match=f"process {os.getpid()} of"), RunLock(tmp_path):
        pass


@pytest.mark.skipif(not Path("/proc/self/stat").exists(), reason="needs the start times of processes")
def test_a_reused_process_id_does_not_block(tmp_path):
    leave_record(tmp_path, start="1")
    with RunLock(tmp_path) as held:
        assert held.is_held()


def test_a_copy_of_a_held_folder_is_free(tmp_path):
    (tmp_path / "a").mkdir()
    with RunLock(tmp_path / "a") as first, RunLock(shutil.copytree(tmp_path / "a", tmp_path / "b")) as second:
        assert first.is_held() and second.is_held()


def test_a_holder_elsewhere_blocks_only_while_its_heart_beats(tmp_path, monkeypatch):
    leave_record(tmp_path, host="elsewhere", node="node7")
    beat = threading.Timer(0.1, os.utime, (tmp_path / "holder.json", (time.time() + 1,) * 2))
    with pytest.raises(BusyError, match="on node7"), RunLock(tmp_path, lambda: beat.ident or beat.start()):
        pass
    monkeypatch.setattr(lock, "SILENCE_SECONDS", 0.3)
    with RunLock(tmp_path) as held:
        assert held.is_held()


def test_a_job_that_was_taken_over_commits_nothing(tmp_path):
    folder, before = tmp_path / "ooc-isaw-N12", []

    def usurp(*_):
        record = json.loads((folder / "holder.json").read_text())
        (folder / "holder.json").write_text(json.dumps(record | {"token": "another's"}))
        before.append((folder / "manifest.json").read_bytes())

    with pytest.raises(BusyError):
        tuned_run(12, tmp_path, on_task=usurp)
    assert (folder / "manifest.json").read_bytes() == before[0]
    assert (folder / "holder.json").exists()
