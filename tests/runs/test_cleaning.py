import errno
import os
import shlex
import shutil
import signal

import pytest

import ooc_isaw
from ooc_isaw import InputError, StorageError
from ooc_isaw.store import manifest
from tests.engine.runs import half_run
from tests.processes import holding, started, wait_until
from tests.results.commands import invoke

pytestmark = pytest.mark.usefixtures("kernels")


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL])
def test_however_an_estimate_ends_nothing_stays_that_clean_cannot_see(tmp_path, number):
    db, mark = tmp_path / "new", tmp_path / "held"
    with started("estimate", "--N", 18, "--db", db, "--workers", 1, program=holding(mark)) as process:
        wait_until(mark.exists)
        mark.unlink()
        with pytest.raises(InputError, match="there is no run"):  # A live trial is left alone.
            ooc_isaw.clean(db)
        process.send_signal(number)
        assert process.wait(60) in (-signal.SIGKILL, 128 + signal.SIGTERM)
    if number == signal.SIGKILL:
        assert "ooc-isaw-estimate-" in ooc_isaw.clean(db).folder
        db.rmdir()
    assert list(tmp_path.iterdir()) == []


def test_a_job_killed_before_its_first_manifest_and_the_draft_of_an_export(tmp_path):
    (tmp_path / "ooc-isaw-N30").mkdir()
    old, fresh = (tmp_path / f".ooc-isaw-{digit * 12}.tmp" for digit in "ab")
    for path in (tmp_path / "ooc-isaw-N30" / "lock", old, fresh):
        path.touch()
    os.utime(old, (0, 0))
    assert [(run.N, run.state) for run in ooc_isaw.status(tmp_path)] == [(30, "interrupted")]
    was = ooc_isaw.clean(tmp_path)
    assert (was.N, was.state, was.holder) == (30, "interrupted", None)
    assert list(tmp_path.iterdir()) == [fresh]


def test_a_removal_that_fails_is_no_success_and_can_be_repeated(tmp_path, monkeypatch):
    half_run(14, tmp_path, tasks=9)
    real = os.unlink

    def refuse(path, **options):
        if str(path).endswith(".lmdb"):
            raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), str(path))
        real(path, **options)

    with monkeypatch.context() as patch, pytest.raises(StorageError, match="cannot remove .*Permission denied"):
        patch.setattr(os, "unlink", refuse)
        ooc_isaw.clean(tmp_path)
    assert ooc_isaw.clean(tmp_path).fraction > 0 and list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("name", ["ooc-isaw-N14", "any name"])
def test_the_command_named_for_lost_manifests_can_be_pasted(tmp_path, capsys, name):
    folder = half_run(14, tmp_path, tasks=5).rename(tmp_path / name)
    for copy in manifest.NAMES:
        (folder / copy).write_text("{")
    command = invoke(capsys, "resume", "--db", folder).err.splitlines()[-1]
    assert invoke(capsys, *(words := shlex.split(command))[words.index("clean") :]).status == 0
    assert [path for path in tmp_path.rglob("*") if path.is_file()] == []


@pytest.mark.parametrize("choice", [{}, {"N": 14}, {"N": 14, "sweep": "rows"}], ids=str)
def test_the_default_model_never_chooses_what_is_removed_or_continued(tmp_path, choice):
    ooc_isaw.run(14, tmp_path)
    half_run(14, tmp_path, tasks=1, model="ring")
    ring = tmp_path / "ooc-isaw-N14-ring"
    with pytest.raises(InputError, match=r"\(rows\): finished\n.*\(ring, rows\): interrupted"):
        ooc_isaw.clean(tmp_path, results=True, **choice)
    shutil.copytree(ring, tmp_path / "kept")
    assert ooc_isaw.clean(tmp_path, **choice).model == "ring"
    (tmp_path / "kept").rename(ring)
    assert [ooc_isaw.resume(tmp_path, **choice).model for _ in range(2)] == ["ring", "walk"]


def test_among_unfinished_runs_of_several_models_each_command_that_is_printed_chooses_one(tmp_path, capsys):
    for model in ("walk", "ring"):
        half_run(14, tmp_path, tasks=1, model=model)
    for verb in ("clean", "resume"):
        status, _, err = invoke(capsys, verb, "--db", tmp_path, "--N", 14)
        assert status == 2 and "(rows): interrupted" in err
    advice = invoke(capsys, "export", "--db", tmp_path).err.splitlines()[-1]
    assert "881500" in invoke(capsys, *shlex.split(advice)[1:]).out
    assert [run.state for run in ooc_isaw.status(tmp_path)] == ["finished", "interrupted"]
