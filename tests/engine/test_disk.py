"""Damaged files, and disks that fill up."""

import errno
import itertools
import os
import shutil
import subprocess
import threading
from pathlib import Path

import lmdb
import pytest

import ooc_isaw
from ooc_isaw import StorageError
from ooc_isaw.engine import checkpoints, coordinator, executors
from ooc_isaw.jobs import job
from ooc_isaw.store import files
from tests.engine.runs import Notices, half_run, state_of, tuned_run
from tests.processes import PROGRAM, TEXT, command, limited


def flip(path, at):
    content = bytearray(path.read_bytes())
    content[at] ^= 0x10
    path.write_bytes(content)


HARMS = {
    "a bit in the header": lambda path, other: flip(path, 40),
    "a bit in a block": lambda path, other: flip(path, -5),
    "truncated": lambda path, other: os.truncate(path, path.stat().st_size - 4096),
    "emptied": lambda path, other: os.truncate(path, 0),
    "missing": lambda path, other: path.unlink(),
    "swapped": lambda path, other: shutil.copy(other, path),
}


@pytest.mark.parametrize("audited", [True, False])
@pytest.mark.parametrize("harm", HARMS)
def test_a_damaged_shard_is_named_and_only_its_width_is_redone(tmp_path, monkeypatch, exact, harm, audited):
    folder, notices, swept = half_run(18, tmp_path, tasks=170), Notices(), set()
    lanes = state_of(tmp_path, 18).lanes.values()
    finished, lane = {lane.number for lane in lanes if lane.finished}, next(lane for lane in lanes if lane.table)
    victim = folder / "tables" / lane.shards()[-1].name
    HARMS[harm](victim, shutil.copy(next(half_run(18, tmp_path / "other", 3).glob("tables/*")), tmp_path / "stranger"))
    monkeypatch.setattr(coordinator, "AUDIT_SECONDS", 100 * audited)
    assert tuned_run(18, tmp_path, progress=notices, on_task=lambda task, _: swept.add(task.lane)) == exact
    assert len(notices) == 1 and str(victim) in notices[0] and f"Width {lane.number} starts again" in notices[0]
    assert finished and not finished & swept


def test_a_disk_that_damages_everything_ends_the_run(tmp_path):
    def spoil(task, outcome):
        for shard in outcome.shards:
            flip(task.folder / shard.name, 40)

    with pytest.raises(StorageError, match="disk may be failing"):
        tuned_run(14, tmp_path, on_task=spoil)


def test_a_wrong_count_is_never_returned(tmp_path):
    def miscount(task, outcome):
        outcome.harvest.update(outcome.harvest)

    real = coordinator.Schedule.accept
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(
            coordinator.Schedule,
            "accept",
            lambda self, ticket, outcome: miscount(ticket, outcome) or real(self, ticket, outcome),
        )
        with pytest.raises(ooc_isaw.VerificationError, match="total walks"):
            tuned_run(8, tmp_path)
    for way in (lambda db: ooc_isaw.run(8, db), ooc_isaw.load):
        with pytest.raises(ooc_isaw.VerificationError):
            way(tmp_path)
    assert ooc_isaw.status(tmp_path)[0].state == "wrong"


def test_files_that_resist_deletion_do_not_break_a_run(tmp_path, monkeypatch, exact):
    folder, real = half_run(18, tmp_path, tasks=20), os.unlink
    (folder / "tables" / ".nfs000000001").write_text("held by another client")

    def busy(path, **options):
        if str(path).endswith(("0.lmdb", "1.lmdb")):
            raise OSError(errno.EBUSY, "Device or resource busy")
        real(path, **options)

    monkeypatch.setattr(os, "unlink", busy)
    assert ooc_isaw.resume(tmp_path) == exact
    assert ooc_isaw.run(18, tmp_path) == exact
    assert (folder / "tables" / ".nfs000000001").exists()


@pytest.mark.parametrize(("code", "words"), [(errno.ENOSPC, "disk is full"), (errno.EDQUOT, "quota is used up")])
def test_no_room_from_any_write_on(tmp_path, monkeypatch, exact, code, words):
    monkeypatch.setattr(checkpoints, "SHORTEST_INTERVAL", 0)
    monkeypatch.setattr(checkpoints, "INTERVAL_SHARE", 0)
    for allowed in range(code % 2, 60, 2):
        db, writes, notices = tmp_path / str(allowed), itertools.count(), Notices()

        def failing(real, error, allowed=allowed, writes=writes):
            def call(*arguments, **options):
                if not options.get("readonly") and next(writes) >= allowed:
                    raise error
                return real(*arguments, **options)

            return call

        with pytest.MonkeyPatch.context() as patch:
            for owner, name in ((os, "fsync"), (os, "mkdir"), (os, "replace"), (Path, "write_bytes"), (Path, "touch")):
                patch.setattr(owner, name, failing(getattr(owner, name), OSError(code, os.strerror(code))))
            patch.setattr(lmdb, "open", failing(lmdb.open, lmdb.Error("Input/output error")))
            with pytest.raises(StorageError, match=f"{words}.* free"):
                tuned_run(12, db)
        assert ooc_isaw.run(12, db, progress=notices) == exact.select(range(1, 13))
        assert notices == []


def test_a_full_disk_halves_the_workers_before_it_ends_a_run(tmp_path, monkeypatch, exact):
    real, notices, workers = executors.run_task, Notices(), []

    def run_task(task, *rest):
        if workers[-1] > 2 and task.position:
            raise files.write_failure(tmp_path, OSError(errno.ENOSPC, "No space left on device"))
        return real(task, *rest)

    monkeypatch.setattr(executors, "run_task", run_task)
    monkeypatch.setattr(job, "Local", lambda *given: workers.append(given[1]) or executors.Local(*given))
    assert tuned_run(16, tmp_path, workers=8, memory="1G", progress=notices) == exact.select(range(1, 17))
    assert workers == [8, 4, 2] and len(notices) == 2 and notices[1].endswith("goes on with 2 workers")


def test_a_stop_that_cannot_save_on_a_full_disk_says_so(tmp_path, monkeypatch):
    def save(*_):
        raise files.write_failure(tmp_path, OSError(errno.ENOSPC, "No space left on device"))

    stop, notices = threading.Event(), Notices()
    monkeypatch.setattr(checkpoints.Checkpoints, "save", save)
    with pytest.raises(StorageError, match="disk is full"):
        tuned_run(16, tmp_path, workers=2, memory="1G", stop=stop, on_task=lambda *_: stop.set(), progress=notices)
    assert notices == []


def test_on_a_tight_disk_no_pass_begins_beside_a_table_that_only_the_checkpoint_needs(tmp_path, monkeypatch, exact):
    real, superseded = coordinator.Coordinator._take, []

    def take(self, lane, workers):
        if lane.stage is None:
            superseded.append(self._checkpoints.superseded())
        return real(self, lane, workers)

    half_run(12, tmp_path, tasks=8)
    monkeypatch.setattr(coordinator.Coordinator, "_take", take)
    monkeypatch.setattr(files, "free_space", lambda path: 0)
    monkeypatch.setattr(job.folder, "table_bytes", lambda path: 0)
    assert tuned_run(12, tmp_path, workers=4, memory="1G") == exact.select(range(1, 13))
    assert set(superseded) == {0}


def test_a_python_caller_is_warned_of_damage(tmp_path, exact):
    for number, progress in enumerate((None, True, lambda report: None)):
        for shard in half_run(14, tmp_path / str(number), tasks=8).glob("tables/*"):
            os.truncate(shard, 100)
        with pytest.warns(UserWarning, match="is damaged") as warned:
            assert ooc_isaw.resume(tmp_path / str(number), progress=progress) == exact.select(range(1, 15))
        assert {each.filename for each in warned} == {__file__}


def test_a_sync_that_failed_is_not_tried_again_and_believed(tmp_path, monkeypatch):
    real, failures = files.sync_if_present, [OSError(errno.EDQUOT, "Disk quota exceeded")]

    def sync(path):
        if path.suffix == ".lmdb" and failures:
            os.truncate(path, 0)
            raise failures.pop()
        real(path)

    monkeypatch.setattr(checkpoints, "SHORTEST_INTERVAL", 0)
    monkeypatch.setattr(checkpoints, "INTERVAL_SHARE", 0)
    monkeypatch.setattr(files, "sync_if_present", sync)
    with pytest.raises(StorageError, match="quota"):
        tuned_run(16, tmp_path)
    assert not list(state_of(tmp_path, 16).shards())


def test_a_limit_on_file_size(tmp_path, long_table):
    failed = command("run", "--N", 28, "--db", tmp_path, preexec_fn=limited(FSIZE=100_000))
    assert failed.returncode == 1 and failed.stdout == ""
    assert "ulimit -f" in failed.stderr and "resume --N" in failed.stderr
    assert ooc_isaw.resume(tmp_path) == long_table.select(range(1, 29))


def test_a_real_disk_that_fills_and_is_then_enlarged(tmp_path, long_table):
    private = ["unshare", "--user", "--map-root-user", "--mount"]
    if (
        not shutil.which("unshare")
        or subprocess.run([*private, "mount", "-t", "tmpfs", "x", tmp_path], **TEXT).returncode
    ):
        pytest.skip("cannot mount a small file system here")
    script = """
        mount -t tmpfs -o size=1m x "$0"
        "$@" run --N 29 --db "$0"; echo "status $?" >&2
        mount -o remount,size=200m "$0"
        "$@" resume --db "$0" >/dev/null && "$@" export --db "$0" --format json --by-box
    """
    done = subprocess.run([*private, "sh", "-c", script, tmp_path, *PROGRAM], **TEXT)
    for words in ("is in RAM (tmpfs)", "the tables will need about", "the disk is full (", "status 1"):
        assert words in done.stderr
    assert "damaged" not in done.stderr and "Traceback" not in done.stderr
    (tmp_path / "table.json").write_text(done.stdout)
    assert ooc_isaw.read_table(tmp_path / "table.json") == long_table.select(range(1, 30))


def test_an_unwritable_db_says_so(tmp_path):
    error = files.write_failure(tmp_path, OSError(errno.EACCES, "Permission denied"))
    assert "permission denied. Choose a writable folder" in str(error) and error.option == "--db"
    refused = command("run", "--N", 8, "--db", "/proc/nowhere")
    assert refused.returncode == 1 and "cannot write in /proc/nowhere" in refused.stderr
