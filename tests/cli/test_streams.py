"""A closed or full stream changes no status that does not depend on it."""

import os
import subprocess
from pathlib import Path

import pytest

import ooc_isaw
from tests.processes import PROGRAM, TEXT
from tests.results.commands import invoke

pytestmark = pytest.mark.usefixtures("kernels")
needs_full_device = pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")


@pytest.fixture(scope="module")
def db(tmp_path_factory, kernels):
    ooc_isaw.run(8, db := tmp_path_factory.mktemp("streams"))
    return db


def shell(line, folder, **options):
    buffered = {name: value for name, value in os.environ.items() if name != "PYTHONUNBUFFERED"}
    done = subprocess.run(["sh", "-c", f'exec "$@" {line}', "sh", *PROGRAM], cwd=folder, env=buffered, **TEXT | options)
    assert "Traceback" not in done.stderr and "Exception" not in done.stderr, done.stderr
    return done


@pytest.mark.parametrize("line", ["export", "run 8", "--help"])
def test_a_closed_pipe_gives_141_in_silence(db, line):
    reader, writer = os.pipe()
    os.close(reader)
    done = shell(line, db, stdout=writer)
    os.close(writer)
    assert done.returncode == 141 and "error" not in done.stderr


@needs_full_device
@pytest.mark.parametrize(
    ("line", "words"),
    [("export >/dev/full", "No space left"), ("run 8 >/dev/full", "No space left"), ("status >&-", "is closed")],
)
def test_a_result_that_did_not_arrive_is_no_success(db, line, words):
    done = shell(line, db)
    assert done.returncode == 1 and words in done.stderr


def test_closed_streams_that_are_not_needed(db, tmp_path):
    assert shell("export 2>&-", db).stdout.startswith("N,K,")
    assert shell("run 9 --output t.csv <&- >&- 2>&-", tmp_path).returncode == 0
    assert ooc_isaw.read_table(tmp_path / "t.csv").total() == 5916


@needs_full_device
@pytest.mark.parametrize(("line", "status"), [("run 18 --workers 1 --time-limit 0.001s", 75), ("run --nonsense", 2)])
def test_a_full_log_changes_no_status(tmp_path, line, status):
    assert shell(f"{line} >/dev/full 2>/dev/full", tmp_path).returncode == status


@needs_full_device
def test_a_full_task_log_is_reported_once_and_the_run_goes_on(tmp_path, capsys):
    status, out, err = invoke(capsys, "run", 12, "--db", tmp_path, "--task-log", "/dev/full")
    assert status == 0 and "120292" in out and err.count("cannot write the task log") == 1
