import signal
import subprocess
import sys

import pytest

import ooc_isaw
from tests.processes import TEXT, command, holding

LISTEN = """
import os, signal, sys
from ooc_isaw.cli.signals import Signals
for name in sys.argv[1:]:
    with Signals() as signals:
        os.kill(os.getpid(), signal.Signals[name])
        assert signals.stop.wait(60)
    print(signal.Signals(signals.received).name)
os.kill(os.getpid(), signal.SIGXCPU)
"""


def test_every_warning_asks_for_a_stop_and_a_repeated_sigxcpu_does_no_harm():
    names = ["SIGTERM", "SIGUSR1", "SIGUSR2", "SIGALRM", "SIGXCPU"]
    done = subprocess.run([sys.executable, "-c", LISTEN, *names], **TEXT)
    assert (done.returncode, done.stdout.split()) == (0, names), done.stderr


# The hook spends the processor's time. A hard limit is read as the run begins, and a soft one may come at any time.
HARD = "import resource; resource.setrlimit(resource.RLIMIT_CPU, [int(time.process_time()) + 3] * 2)"
SOFT = "import resource; resource.setrlimit(resource.RLIMIT_CPU, (1, resource.RLIM_INFINITY)); sum(range(10**6))"


@pytest.mark.parametrize("hook", [{"meanwhile": SOFT}, {"patch": HARD, "meanwhile": "pass"}], ids=["soft", "hard"])
def test_a_limit_on_processor_time_saves_the_run(tmp_path, kernels, hook):
    done = command("run", "--N", 18, "--db", tmp_path, "--workers", 1, program=holding(tmp_path / "held", **hook))
    assert done.returncode == 128 + signal.SIGXCPU and "Stopped by SIGXCPU. To continue" in done.stderr
    (saved,) = ooc_isaw.status(tmp_path)
    assert saved.state == "interrupted" and saved.fraction > 0


LATE = """
import signal
from ooc_isaw.store import verdict
verdict.record = lambda *_: signal.raise_signal(signal.SIGINT)
import ooc_isaw.__main__
"""


def test_ctrl_c_after_the_last_chunk_is_heeded_and_the_result_kept(tmp_path, kernels):
    done = command("run", "--N", 8, "--db", tmp_path, program=[sys.executable, "-c", LATE])
    assert (done.returncode, done.stdout) == (130, "") and ooc_isaw.load(tmp_path).total() == 2172
