import errno
import fcntl
import json
import os
import shutil
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest

import ooc_isaw
from ooc_isaw import BusyError, StorageError
from ooc_isaw.store import lock
from ooc_isaw.store.lock import RunLock
from tests.engine.runs import half_run, tuned_run


@pytest.fixture
def no_flock(monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(fcntl, "flock", refuse)


@pytest.fixture
def quick(monkeypatch):
    for name, seconds in {"HEARTBEAT": 0.05, "LISTEN": 1.0, "SILENCE": 1.5}.items():
        monkeypatch.setattr(lock, f"{name}_SECONDS", seconds)


def silence(folder, seconds):
    for name in lock.NAMES:
        if (folder / name).exists():
            os.utime(folder / name, (time.time() - seconds,) * 2)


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


@pytest.mark.parametrize(
    ("has_record", "seconds"),
    [(True, 20), *(pytest.param(*case, marks=pytest.mark.slow) for case in ((True, 5000), (False, 20)))],
)
def test_a_dead_nodes_flock_holds_up_neither_status_nor_resume_nor_clean(tmp_path, quick, has_record, seconds):
    folder = half_run(12, tmp_path, tasks=5)
    for command in (ooc_isaw.resume, lambda db: ooc_isaw.clean(db, results=True)):
        if has_record:
            leave_record(folder, host="elsewhere")
        with (folder / "lock").open() as left_behind:
            fcntl.flock(left_behind, fcntl.LOCK_EX)
            silence(folder, seconds)
            assert ooc_isaw.status(tmp_path)[0].holder is None
            command(tmp_path)
            if folder.exists():
                with RunLock(folder, waiting=pytest.fail):  # The next job does not have to wait it out again.
                    pass
    assert not folder.exists()


@pytest.mark.parametrize("skew", [0, 60, 5000, -60])
def test_a_live_holder_elsewhere_is_seen_by_all_whatever_the_clocks_say(tmp_path, quick, monkeypatch, skew):
    folder, now = half_run(12, tmp_path, tasks=5), time.time
    with RunLock(folder):
        monkeypatch.setattr(lock, "host_identity", lambda: "another node")
        monkeypatch.setattr(time, "time", lambda: now() + skew)
        assert ooc_isaw.status(tmp_path)[0].state == "running"
        for command in (ooc_isaw.resume, ooc_isaw.clean):
            with pytest.raises(BusyError, match=f"process {os.getpid()} of"):
                command(tmp_path)


def test_a_holder_with_no_room_for_its_record_still_holds(tmp_path, quick, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_text", full)
    with RunLock(tmp_path):
        assert lock.describe(lock.holder(tmp_path) or pytest.fail()) == "another process"
        with pytest.raises(BusyError), RunLock(tmp_path):
            pass
    assert lock.holder(tmp_path) is None


def test_without_start_times_a_reused_id_does_not_block_and_a_suspended_holder_does(tmp_path, quick, monkeypatch):
    monkeypatch.setattr(lock, "process_start", lambda pid: "")
    monkeypatch.setattr(RunLock, "_beat", lambda self: None)
    leave_record(tmp_path)
    silence(tmp_path, 20)
    assert lock.holder(tmp_path) is None
    with RunLock(tmp_path):
        silence(tmp_path, 5000)
        assert lock.holder(tmp_path)["pid"] == os.getpid()
        with pytest.raises(BusyError), RunLock(tmp_path):
            pass


FORKS = """
import os, pathlib, sys
from ooc_isaw.store.lock import RunLock
with RunLock(pathlib.Path(sys.argv[1])) as held:
    if os.fork() == 0:
        sys.exit()  # This child leaves through the `with`.
    os.wait()
    held.confirm()
    if os.fork() == 0:
        print("forked", flush=True)
    sys.stdin.read()
"""


def test_a_forked_child_neither_releases_the_lock_nor_keeps_it(tmp_path):
    pipe = subprocess.PIPE
    with subprocess.Popen([sys.executable, "-c", FORKS, tmp_path], stdin=pipe, stdout=pipe, text=True) as parent:
        assert parent.stdout.readline() == "forked\n"
        assert lock.holder(tmp_path)["pid"] == parent.pid
        parent.kill()
        assert parent.wait() == -signal.SIGKILL
        assert lock.holder(tmp_path) is None
        with RunLock(tmp_path, waiting=pytest.fail) as held:
            assert held.is_held()


def test_a_folder_that_moves_is_not_said_to_be_in_use(tmp_path):
    (tmp_path / "a").mkdir()
    with RunLock(tmp_path / "a") as held, pytest.raises(StorageError, match="moved"):
        (tmp_path / "a").rename(tmp_path / "b")
        held.confirm()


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
