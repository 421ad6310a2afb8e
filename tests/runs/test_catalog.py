"""What `status` and `load` say is true."""

import errno
import os
import shlex

import pytest

import ooc_isaw
from ooc_isaw.runs import outcome
from ooc_isaw.store import manifest, verdict
from tests.engine.runs import half_run, state_of
from tests.results.commands import invoke

pytestmark = pytest.mark.usefixtures("kernels")


def test_a_miscount_in_a_finished_run_leaves_by_no_way(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(verdict, "FEWEST_SUMS", 0)
    ooc_isaw.run(10, tmp_path)
    with monkeypatch.context() as patch:  # The note of its checks spares `status` the sums.
        patch.setattr(outcome, "first_fault", None)
        assert ooc_isaw.status(tmp_path)[0].state == "finished"
    state = state_of(tmp_path, 10)
    state.lanes[3].harvest.add({(3, 10, 2): 2})
    manifest.write(tmp_path / "ooc-isaw-N10", manifest.encode(state))

    (seen,) = ooc_isaw.status(tmp_path)
    assert seen.state == "wrong" and "total walks" in seen.problem
    for way in (ooc_isaw.load, ooc_isaw.resume, lambda db: ooc_isaw.load(db, 4), lambda db: ooc_isaw.run(10, db)):
        with pytest.raises(ooc_isaw.VerificationError, match="total walks"):
            way(tmp_path)
    for command in (["export"], ["thermo", "--T", 1], ["run", 10, "--output", "-"]):
        assert invoke(capsys, *command, "--db", tmp_path)[:2] == (1, "")
    assert "FAILED  total walks" in invoke(capsys, "verify", "--db", tmp_path).out
    assert ooc_isaw.clean(tmp_path, results=True).state == "wrong" and list(tmp_path.iterdir()) == []


def test_sums_that_are_not_even_a_table_are_called_wrong(tmp_path):
    ooc_isaw.run(6, tmp_path)
    state = state_of(tmp_path, 6)
    state.lanes[2].harvest.add({(2, 6, 2): -(10**6)})
    manifest.write(tmp_path / "ooc-isaw-N6", manifest.encode(state))
    assert ooc_isaw.status(tmp_path)[0].state == "wrong"
    with pytest.raises(ooc_isaw.VerificationError, match="Do not use it"):
        ooc_isaw.load(tmp_path)


def test_the_command_named_for_an_unfinished_run_can_be_pasted(tmp_path, capsys):
    half_run(12, db := tmp_path / "it's here", tasks=5)
    command = invoke(capsys, "export", "--db", db).err.splitlines()[1]
    assert "120292" in invoke(capsys, *shlex.split(command)[1:]).out


def test_a_db_that_cannot_be_a_folder_is_refused_with_its_own_cause(tmp_path):
    (tmp_path / "dangling").symlink_to("unmounted")
    (tmp_path / "loop").symlink_to("loop")
    causes = {"dangling/db": "link to unmounted", "loop": "levels of symbolic links", "x" * 300: "too long"}
    for name, cause in causes.items():
        for action in (ooc_isaw.status, ooc_isaw.load, lambda db: ooc_isaw.run(5, db)):
            with pytest.raises(ooc_isaw.InputError, match=cause):
                action(tmp_path / name)


@pytest.mark.parametrize("code", [errno.EACCES, errno.ESTALE, errno.EIO])
def test_a_folder_that_cannot_be_looked_into_is_not_said_to_have_no_run(tmp_path, monkeypatch, code):
    ooc_isaw.run(4, db := tmp_path / "db")
    real = os.stat

    def refuse(path, **options):
        if str(path).startswith(f"{db}/"):
            raise OSError(code, os.strerror(code))
        return real(path, **options)

    monkeypatch.setattr(os, "stat", refuse)
    for action in (ooc_isaw.status, ooc_isaw.load, ooc_isaw.resume, ooc_isaw.clean):
        with pytest.raises(ooc_isaw.StorageError, match=f"cannot enter {db}: {os.strerror(code)}"):
            action(db)
