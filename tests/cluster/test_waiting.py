"""Clusters that are late, empty, paused or suspended."""

import json
import logging
import signal
import socket
import subprocess
import threading
import time

import distributed
import pytest

import ooc_isaw
from ooc_isaw import ClusterError
from ooc_isaw.cluster import census, connection
from ooc_isaw.engine.stopping import Stopping
from tests.engine.runs import tuned_run
from tests.processes import TEXT, command, holding, wait_until


def pause(dask, address):
    """Dask itself pauses a worker once it is over this share of its limit."""

    def lower_share(dask_worker):
        from ooc_isaw.cluster import remote

        # A worker that has yet to take its first chunk must not find that share too small for it.
        dask_worker.memory_manager.memory_pause_fraction = remote.DASK_PAUSE = 0.001

    dask.client.run(lower_share, workers=[address])


def test_paused_workers_give_their_chunks_up_and_are_named_when_no_other_is_left(tmp_path, shared, exact):
    workers = list(shared.client.scheduler_info()["workers"])

    def pause_next(*_):
        if len(workers) == left:
            pause(shared, workers.pop())

    left = 2
    options = {"workers": None, "client": shared.client, "on_task": pause_next, "worker_wait": 1}
    assert tuned_run(16, tmp_path / "one", **options) == exact.select(range(1, 17))
    left = 1
    with pytest.raises(ClusterError, match="paused every worker"):
        tuned_run(22, tmp_path / "both", **options)
    assert ooc_isaw.status(tmp_path / "both")[0].fraction > 0


@pytest.mark.slow
def test_a_suspended_job_goes_on(tmp_path, own, exact):
    own.add_worker()
    mark, release = tmp_path / "mark", tmp_path / "release"
    impatient = holding(
        mark,
        patch="import ooc_isaw.cluster.census as c; c.ANSWER_SECONDS = 6",
        meanwhile=f"if pathlib.Path({str(release)!r}).exists() or time.sleep(0.01): break",
    )
    arguments = ["run", "--N", "18", "--db", tmp_path, "--scheduler", own.address, "--worker-wait", "6s"]
    with subprocess.Popen([*impatient, *arguments], **TEXT) as job:
        wait_until(mark.exists)
        own.scheduler.send_signal(signal.SIGSTOP)
        release.touch()
        time.sleep(1.5 * census.CENSUS_SECONDS)  # A question is then under way.
        job.send_signal(signal.SIGSTOP)
        time.sleep(6)
        job.send_signal(signal.SIGCONT)
        time.sleep(0.3)
        own.scheduler.send_signal(signal.SIGCONT)
        _, err = job.communicate(timeout=200)
    assert job.returncode == 0, err
    assert ooc_isaw.load(tmp_path) == exact


@pytest.mark.slow
def test_an_adaptive_cluster_starts_from_no_workers(tmp_path, exact):
    private = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
    with (
        distributed.LocalCluster(0, 1, silence_logs=logging.CRITICAL, **private) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        cluster.adapt(minimum=0, maximum=1, interval="0.2s", wait_count=50)
        assert tuned_run(12, tmp_path, workers=None, client=client, worker_wait=100) == exact.select(range(1, 13))


def test_the_time_limit_holds_while_a_scheduler_or_workers_are_awaited(tmp_path, own):
    for where in (("--scheduler", own.address), ("--scheduler-file", tmp_path / "never.json")):
        done = command("run", "--N", 12, "--db", tmp_path / "db", *where, "--worker-wait", "1h", "--time-limit", "1s")
        assert done.returncode == 75 and "time limit" in done.stderr


@pytest.mark.slow
def test_a_scheduler_file_that_is_missing_and_then_stale_is_waited_for(tmp_path, own, monkeypatch):
    monkeypatch.setattr(connection, "CONNECT_SECONDS", 1)
    file = tmp_path / "late.json"
    with socket.socket() as ours:  # Bound, so that it is nobody else's, but not listening.
        ours.bind(("127.0.0.1", 0))
        for delay, address in ((1.5, f"tcp://127.0.0.1:{ours.getsockname()[1]}"), (2.5, own.address)):
            threading.Timer(delay, file.write_text, [json.dumps({"address": address})]).start()
        with connection.connect(None, str(file), Stopping(None, None, time.monotonic()), patience=100) as client:
            assert client.scheduler.address == own.address
