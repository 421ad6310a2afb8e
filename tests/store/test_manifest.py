import json
import os
import shutil
import tracemalloc
from pathlib import Path

import pytest

import ooc_isaw
from ooc_isaw.store import manifest
from tests.engine.runs import Notices, half_run, state_of, tuned_run


def test_a_state_survives_its_manifest_which_is_plain_json(tmp_path):
    folder = half_run(20, tmp_path, tasks=40, workers=3)
    content = (folder / "manifest.json").read_bytes()
    assert manifest.encode(state_of(tmp_path, 20)) == content
    assert json.loads(content)["run"]["N"] == 20


@pytest.mark.parametrize("resealed", [True, False])
def test_a_newer_format_is_refused_and_left_alone(tmp_path, resealed):
    folder = half_run(12, tmp_path, tasks=5)
    edited = (folder / "manifest.json").read_bytes().replace(b'"format": %d' % manifest.FORMAT, b'"format": 7')
    for name in manifest.NAMES:
        (folder / name).write_bytes(manifest.seal(b'{"anything": 1}', 7) if resealed else edited)
    before = sorted(folder.glob("tables/*"))
    for action in (ooc_isaw.resume, ooc_isaw.load, ooc_isaw.clean):
        with pytest.raises(ooc_isaw.StorageError, match="format 7.*Upgrade"):
            action(tmp_path)
    assert sorted(folder.glob("tables/*")) == before


@pytest.mark.parametrize("name", manifest.NAMES)
def test_the_manifest_of_another_run_is_noticed(tmp_path, exact, name):
    folder, notices = half_run(18, tmp_path, tasks=20), Notices()
    tuned_run(8, tmp_path)
    shutil.copy(tmp_path / "ooc-isaw-N8" / name, folder / name)
    assert ooc_isaw.run(18, tmp_path, progress=notices) == exact
    assert len(notices) == 1 and f"{name} belongs to a run of N = 8" in notices[0]


@pytest.mark.parametrize("harm", [Path.unlink, lambda path: path.write_bytes(b"")])
def test_with_both_copies_gone_nothing_is_guessed(tmp_path, harm):
    folder = half_run(14, tmp_path, tasks=5)
    for name in manifest.NAMES:
        harm(folder / name)
    with pytest.raises(ooc_isaw.StorageError, match="manifest.json is .* and .*manifest-copy.json is .*start afresh"):
        ooc_isaw.run(14, tmp_path)
    assert ooc_isaw.status(tmp_path)[0].state == "unreadable"
    ooc_isaw.clean(tmp_path)
    assert not folder.exists()


@pytest.mark.parametrize("N", [2, 9])
def test_a_finished_run_mends_its_damaged_copy(tmp_path, N):
    first, notices = ooc_isaw.run(N, tmp_path), Notices()
    (tmp_path / f"ooc-isaw-N{N}" / "manifest.json").write_text("{")
    assert "manifest.json is damaged" in ooc_isaw.status(tmp_path)[0].problem
    assert ooc_isaw.run(N, tmp_path, progress=notices).provenance == first.provenance
    assert len(notices) == 1 and ooc_isaw.status(tmp_path)[0].problem is None


def resealed(change):
    return lambda path: path.write_bytes(
        manifest.seal(json.dumps(json.loads(path.read_text())["run"] | change).encode())
    )


ODD = {
    "huge": lambda path: os.truncate(path, 3 << 30),
    "large": lambda path: os.truncate(path, 40 << 20),
    "a pipe": lambda path: (path.unlink(), os.mkfifo(path)),
    "nested": lambda path: path.write_bytes(manifest.seal(b"[" * 10**5 + b"]" * 10**5)),
    "a list": lambda path: path.write_bytes(manifest.seal(b"[]")),
    "a text for N": resealed({"N": "6"}),
    "no jobs": resealed({"jobs": []}),
    "no number": resealed({"seconds": float("nan")}),
    "odd jobs": resealed({"jobs": [1]}),
}


@pytest.mark.parametrize("harm", ODD)
def test_an_odd_manifest_is_named_and_mended_without_being_held_in_memory(tmp_path, harm):
    table = ooc_isaw.run(6, tmp_path)
    ODD[harm](tmp_path / "ooc-isaw-N6" / "manifest.json")
    tracemalloc.start()
    (seen,) = ooc_isaw.status(tmp_path)
    peak, _ = tracemalloc.get_traced_memory()[1], tracemalloc.stop()
    assert "manifest.json is damaged" in seen.problem and peak < 8 << 20
    assert ooc_isaw.run(6, tmp_path) == table and ooc_isaw.status(tmp_path)[0].problem is None


def test_a_large_manifest_is_read_and_none_is_written_that_could_not_be(tmp_path, monkeypatch):
    monkeypatch.setattr(manifest, "_READ_AT_ONCE", 0)
    folder = half_run(14, tmp_path, tasks=5)
    state, faults = manifest.read(folder)
    monkeypatch.setattr(manifest, "LARGEST", len(manifest.encode(state)))
    with pytest.raises(ooc_isaw.StorageError, match="would pass the limit"):
        manifest.write(folder, manifest.encode(state) + b" ")
    assert manifest.read(folder) == (state, faults) and not faults


@pytest.mark.parametrize("change", [{"model": "star"}, {"sweep": "spiral"}, {"N": 99}], ids=str)
def test_a_kind_of_run_that_only_a_later_release_has_is_refused_and_left_alone(tmp_path, change):
    ooc_isaw.run(4, tmp_path)
    folder = (tmp_path / "ooc-isaw-N4").rename(tmp_path / "later")
    for name in manifest.NAMES:
        resealed(change)(folder / name)
    for action in (ooc_isaw.status, ooc_isaw.resume, lambda db: ooc_isaw.clean(db, results=True)):
        with pytest.raises(ooc_isaw.StorageError, match="this release lacks. Upgrade"):
            action(folder)
    assert all((folder / name).exists() for name in manifest.NAMES)
