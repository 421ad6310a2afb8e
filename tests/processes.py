"""The command line in real processes."""

import contextlib
import resource
import subprocess
import sys
import time

from ooc_isaw import status

LONG = 32  # A few seconds with one worker.
PROGRAM = [sys.executable, "-m", "ooc_isaw"]
TEXT = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}


def limited(**limits):
    """A `preexec_fn` that does what `ulimit` does."""

    def apply():
        for name, value in limits.items():
            resource.setrlimit(getattr(resource, f"RLIMIT_{name}"), (value, value))

    return apply


def command(*arguments, **options):
    done = subprocess.run([*PROGRAM, *map(str, arguments)], timeout=300, **TEXT | options)
    assert "Traceback" not in done.stderr, done.stderr
    return done


@contextlib.contextmanager
def started(*arguments, **options):
    with subprocess.Popen([*PROGRAM, *map(str, arguments)], **TEXT | options) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)


def wait_for_tables(db):
    wait_until(lambda: any(db.glob("*/tables/*.lmdb")))


def wait_for_checkpoint(db):
    wait_until(lambda: any(run.fraction > 0 for run in status(db)))
