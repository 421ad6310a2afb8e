"""Failures of the system, which say nothing of a file, and so must cost no work."""

import ctypes
import errno
import os
import shutil
import time
from pathlib import Path

import pytest

import ooc_isaw
from ooc_isaw import StorageError
from ooc_isaw.engine import arrivals, coordinator
from ooc_isaw.errors import DamageError
from ooc_isaw.store import folder as folders
from ooc_isaw.store import manifest, retries
from ooc_isaw.store.state import Lane
from tests.engine.runs import Notices, half_run, state_of, tuned_run
from tests.store.test_shard import EVERYTHING, loader, read, replace_system_call, write

N = 14
CODES = (errno.ESTALE, errno.ENFILE, errno.EIO, errno.ENOENT)
# Each way in which a stored file is reached, with the ending of the names that it is made to fail for.
CALLS = {
    "a kernel opens a shard": (None, "open", ".lmdb"),
    "a kernel reads a shard": (None, "pread", ".lmdb"),
    "a shard's size is asked": (Path, "stat", ".lmdb"),
    "a manifest is read": (Path, "read_bytes", manifest.NAMES),
}


@pytest.fixture(autouse=True)
def no_pauses(monkeypatch):
    monkeypatch.setattr(retries, "PAUSES", (0,) * len(retries.PAUSES))


@pytest.fixture(scope="module")
def half(tmp_path_factory):
    return half_run(N, tmp_path_factory.mktemp("half"), tasks=30)


def fail(patch, call, code, times, folder):
    """Make the call fail so many times for the files that `folder` holds now. Returns the failures so far."""
    (owner, name, ending), failed = CALLS.get(call, call), []
    real, stored = getattr(owner, name, None), {path.name for path in folder.rglob("*")}

    def failing(path, *arguments, **options):
        file = Path(os.fsdecode(path)).name
        if file in stored and file.endswith(ending) and len(failed) < times:
            failed.append(file)
            raise OSError(code, os.strerror(code))
        return real(path, *arguments, **options)

    def failing_in_a_kernel(real, first, *rest):
        path = ctypes.string_at(first) if name == "open" else os.readlink(f"/proc/self/fd/{first}")  # noqa: PTH115
        if Path(os.fsdecode(path)).name in stored and len(failed) < times:
            failed.append(path)
            ctypes.set_errno(code)
            return -1
        return real(first, *rest)

    if owner is None:
        replace_system_call(patch, name, failing_in_a_kernel)
    else:
        patch.setattr(owner, name, failing)
    return failed


@pytest.mark.parametrize(("code", "audited"), list(zip(CODES, (True, False, True, False), strict=True)))
@pytest.mark.parametrize("call", CALLS)
def test_a_passing_failure_is_not_even_noticed(tmp_path, monkeypatch, half, exact, call, code, audited):
    failed, notices = fail(monkeypatch, call, code, 2, shutil.copytree(half, tmp_path / half.name)), Notices()
    monkeypatch.setattr(coordinator, "AUDIT_SECONDS", 100 * audited)
    assert ooc_isaw.run(N, tmp_path, workers=1, progress=notices) == exact.select(range(1, N + 1))
    assert len(failed) == 2 and notices == []


@pytest.mark.parametrize("code", CODES)
@pytest.mark.parametrize("call", CALLS)
def test_a_lasting_failure_stops_the_job_and_loses_nothing(tmp_path, half, exact, call, code):
    folder, notices = shutil.copytree(half, tmp_path / half.name), Notices()
    before = state_of(tmp_path, N).lanes
    with pytest.MonkeyPatch.context() as patch, pytest.raises(StorageError, match=os.strerror(code)) as raised:
        fail(patch, call, code, 10**6, folder)
        tuned_run(N, tmp_path, progress=notices)
    assert not isinstance(raised.value, DamageError) and "clean" not in str(raised.value)
    after = state_of(tmp_path, N)
    assert not after.set_aside and all(after.lanes[number].position >= lane.position for number, lane in before.items())
    assert ooc_isaw.run(N, tmp_path, workers=1, progress=notices) == exact.select(range(1, N + 1))
    assert notices == []


def test_clean_does_not_take_an_unread_manifest_for_a_lost_one(tmp_path, monkeypatch, half):
    folder = shutil.copytree(half, tmp_path / half.name)
    fail(monkeypatch, "a manifest is read", errno.ESTALE, 10**6, folder)
    with pytest.raises(StorageError, match="Nothing was changed"):
        ooc_isaw.clean(tmp_path)
    assert len(folders.shard_files(folder)) == len(folders.shard_files(half)) > 0


def test_a_run_whose_manifests_are_listed_but_not_found_has_begun(tmp_path, monkeypatch):
    tuned_run(8, tmp_path)
    fail(monkeypatch, (Path, "lstat", manifest.NAMES), errno.ENOENT, 10**6, tmp_path)
    assert folders.has_begun(tmp_path / "ooc-isaw-N8")


def test_a_shard_is_missing_only_if_its_run_is_still_there(tmp_path):
    (tables := tmp_path / "run" / "tables").mkdir(parents=True)
    shard = write(tables, 3, 100)
    (tmp_path / "run").rename(tmp_path / "unmounted")
    with pytest.raises(StorageError, match="cannot read"):
        read(tables, shard, EVERYTHING)
    (tmp_path / "run").mkdir()
    with pytest.raises(DamageError, match="it is missing"):
        read(tables, shard, EVERYTHING)


def test_one_short_read_does_not_condemn_a_shard(tmp_path, monkeypatch):
    shard, answers = write(tmp_path, 3, 100), [0, 0]
    replace_system_call(monkeypatch, "pread", lambda real, *given: answers.pop() if answers else real(*given))
    assert len(read(tmp_path, shard, EVERYTHING)) == 300 and not answers


def test_a_page_that_is_out_of_place_is_damage(tmp_path):
    shard = write(tmp_path, 3, 100)
    with (tmp_path / shard.name).open("r+b") as file:
        file.write(b"\7")
    with pytest.raises(DamageError, match="checksum"):
        loader().check_whole(tmp_path, shard)


def test_an_arrived_shard_that_could_not_be_read_is_tried_again(tmp_path, monkeypatch):
    monkeypatch.setattr(arrivals, "REST_SECONDS", 0)
    lane, watch = Lane(0, 1, [[write(tmp_path, 3, 100)]]), arrivals.Arrivals(tmp_path, loader)
    fail(monkeypatch, (Path, "open", ".lmdb"), errno.EIO, len(retries.PAUSES) + 1, tmp_path)
    assert [watch.are_complete(lane, time.monotonic() + 60) for _ in range(2)] == [False, True]
