"""Workers in processes of their own."""

import os
import signal
import subprocess
import sys
import threading
from pathlib import Path
from types import SimpleNamespace

import pytest

import ooc_isaw
from ooc_isaw.engine import coordinator, executors, processes
from ooc_isaw.worker import budget
from tests.engine.runs import Notices, half_run, state_of, tuned_run
from tests.processes import TEXT, wait_until
from tools.peak_memory import descendants
from tools.stress_kills import WITH_PROCESSES, await_end

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="finds processes in /proc")
N, WORKERS = 16, 4
CHECKOUT = Path(__file__).parents[2]


@pytest.fixture
def started(monkeypatch):
    """Two processes serve each run, from its first task on. The list gets their ids."""
    real, found = executors.Local.open, []

    def open_and_wait(executor, spares):
        real(executor, spares)
        if executor.workers == WORKERS:
            wait_until(lambda: all(slot.link and slot.link.is_ready() for slot in executor._free))
            found.extend(process._process.pid for process in executor._processes)

    monkeypatch.setattr(budget, "WORK_FOR_PROCESSES", 0)
    monkeypatch.setattr(budget, "THREADS_PER_PROCESS", WORKERS // 2)
    monkeypatch.setattr(executors.Local, "open", open_and_wait)
    return found


def test_they_do_all_the_work_count_towards_the_memory_and_end_with_the_run(tmp_path, monkeypatch, exact, started):
    monkeypatch.setattr(executors, "run_task", None)
    monkeypatch.setattr(coordinator.limits, "resident_size", lambda: 0)
    monkeypatch.setattr(coordinator.limits, "peak_resident_size", lambda: 0)
    table = tuned_run(N, tmp_path, workers=WORKERS, memory="2G")
    assert table == exact.select(range(1, N + 1)) and len(started) == 2
    assert 2 * budget.PROCESS_BYTES // 4 < table.provenance["peak_memory"] < 2 * budget.PROCESS_BYTES + (64 << 20)
    assert not set(started) & set(descendants(os.getpid()))


def test_a_dead_one_costs_only_its_chunks_and_other_signals_are_not_theirs(tmp_path, exact, started):
    notices, tasks = Notices(), []

    def harm(task, _):
        tasks.append(task)
        if len(tasks) == 20:
            os.kill(started[0], signal.SIGKILL)
            os.kill(started[1], signal.SIGTERM)
        if len(tasks) == 60:
            assert started[1] in descendants(os.getpid())

    table = tuned_run(N, tmp_path, workers=WORKERS, memory="2G", on_task=harm, progress=notices)
    assert table == exact.select(range(1, N + 1)) and len(tasks) > 60
    assert len(notices) == 1 and "worker process has died" in notices[0]


def test_a_stop_saves_and_ends_them(tmp_path, exact, started):
    half_run(N, tmp_path, 40, workers=WORKERS, memory="2G")
    assert ooc_isaw.status(tmp_path)[0].fraction > 0 and not set(started) & set(descendants(os.getpid()))
    assert ooc_isaw.resume(tmp_path, workers=1) == exact.select(range(1, N + 1))


def test_damage_that_one_finds_is_named(tmp_path, monkeypatch, exact, started):
    folder, notices = half_run(N, tmp_path, 40), Notices()
    victim = next(lane for lane in state_of(tmp_path, N).lanes.values() if lane.table)
    for shard in victim.inputs:
        (folder / "tables" / shard.name).write_bytes(bytes(shard.size))
    monkeypatch.setattr(coordinator, "AUDIT_SECONDS", 0)
    monkeypatch.setattr(coordinator.Schedule, "_sample", lambda _, shard: shard.first)  # So only a worker reads them.
    assert tuned_run(N, tmp_path, workers=WORKERS, memory="2G", progress=notices) == exact.select(range(1, N + 1))
    assert len(notices) == 1 and "is damaged: the checksum of its index" in notices[0]


@pytest.mark.parametrize("fault", ["/nowhere/python", "false", "other sources"])
def test_threads_do_the_work_and_say_so_if_none_starts(tmp_path, monkeypatch, exact, fault):
    real, notices = executors.Local.open, Notices()

    def open_and_wait(executor, spares):
        real(executor, spares)
        executor._starter.join()
        wait_until(lambda: all(process.has_ended() for process in executor._processes))

    monkeypatch.setattr(budget, "WORK_FOR_PROCESSES", 0)
    monkeypatch.setattr(executors.Local, "open", open_and_wait)
    if fault == "other sources":
        monkeypatch.setattr(processes, "sources", SimpleNamespace(DIGEST="earlier"))
    else:
        monkeypatch.setattr(processes, "python_calling", lambda *_: [fault])
    threads = threading.active_count()
    assert tuned_run(12, tmp_path, workers=10, memory="2G", progress=notices) == exact.select(range(1, 13))
    assert len(notices) == 1 and "start" in notices[0]
    wait_until(lambda: threading.active_count() <= threads)


DEATHS = """
import signal, sys, ooc_isaw

def open_and_kill(self, spares):  # So the first task is written to a dead one.
    open_and_wait(self, spares)
    for process in self._processes:
        process.kill()
        process._process.wait()

e.Local.open = open_and_kill
signal.signal(signal.SIGPIPE, signal.SIG_DFL)
print(ooc_isaw.run(20, sys.argv[1], workers=9, memory="2G").total())
"""


def test_their_death_does_not_end_a_program_that_sigpipe_would(tmp_path, kernels):
    done = subprocess.run([sys.executable, "-c", WITH_PROCESSES + DEATHS, tmp_path], timeout=300, **TEXT)
    assert (done.returncode, done.stdout) == (0, "335116620\n") and "has died" in done.stderr


SCRIPT = """
import os, sys, time, ooc_isaw
from tools.peak_memory import descendants

def hold(progress):
    if progress.phase == "sweeping":
        print(*descendants(os.getpid()), flush=True)
        if os.fork() == 0:  # It holds the pipes to the workers open.
            sys.stdin.read()
            os._exit(0)
        print("forked", flush=True)
        time.sleep(600)

ooc_isaw.run(20, sys.argv[1], workers=9, memory="2G", progress=hold)
"""


def test_none_outlives_the_sigkill_of_a_script_that_has_no_guard_and_has_forked(tmp_path):
    (script := tmp_path / "script.py").write_text(WITH_PROCESSES + SCRIPT)
    environment = os.environ | {"PYTHONPATH": str(CHECKOUT)}
    with subprocess.Popen([sys.executable, script, tmp_path], stdin=subprocess.PIPE, env=environment, **TEXT) as host:
        try:
            workers = list(map(int, host.stdout.readline().split()))
            assert host.stdout.readline() == "forked\n" and len(workers) == 2
        finally:
            host.kill()
        await_end(workers)
