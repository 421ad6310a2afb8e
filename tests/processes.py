"""The command line in real processes."""

import contextlib
import resource
import subprocess
import sys
import time

PROGRAM = [sys.executable, "-m", "ooc_isaw"]
TEXT = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}


_HOLD = """
import dataclasses, pathlib, time
from ooc_isaw.jobs import job

def finish(run, request, finish=job.finish):
    def hold(task, outcome):
        pathlib.Path({mark!r}).touch()
        while not request.stop.is_set():
            {meanwhile}
    return finish(run, dataclasses.replace(request, on_task=hold))

job.finish = finish
{patch}
import ooc_isaw.__main__
"""


def holding(mark, patch="", meanwhile="time.sleep(0.01)"):
    """The program, with a hook: after its first task a run makes the file `mark`, and waits to be stopped.

    So a short run can be interrupted, however fast the machine is. `patch` is Python to run first.
    """
    return [sys.executable, "-c", _HOLD.format(mark=str(mark), patch=patch, meanwhile=meanwhile)]


def limited(**limits):
    """A `preexec_fn` that does what `ulimit` does."""

    def apply():
        for name, value in limits.items():
            resource.setrlimit(getattr(resource, f"RLIMIT_{name}"), (value, value))

    return apply


def command(*arguments, program=PROGRAM, **options):
    done = subprocess.run([*program, *map(str, arguments)], timeout=300, **TEXT | options)
    assert "Traceback" not in done.stderr, done.stderr
    return done


@contextlib.contextmanager
def started(*arguments, program=PROGRAM, **options):
    with subprocess.Popen([*program, *map(str, arguments)], **TEXT | options) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)
