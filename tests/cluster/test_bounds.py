"""No wait outlasts its bound or a signal, nothing is sent again for ever, and a client that is lent stays sound."""

import asyncio
import json
import os
import signal
import socket
import subprocess
import threading
import time

import pytest

import ooc_isaw
from ooc_isaw import ClusterError, Stopped
from ooc_isaw.cluster import census, connection, executor, remote
from ooc_isaw.engine.stopping import Stopping
from tests.engine.runs import tuned_run
from tests.processes import TEXT, command
from tools.commands import program


@pytest.fixture
def mute():
    """A port of ours that accepts connections and says nothing, as a frozen scheduler does."""
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(100)
        yield server, f"tcp://127.0.0.1:{server.getsockname()[1]}"


def test_a_mute_scheduler_is_given_up_and_one_that_replaces_it_is_found(tmp_path, mute, shared):
    never, file = Stopping(None, None, time.monotonic()), tmp_path / "scheduler.json"
    with pytest.raises(ClusterError, match="no answer in 0.5 s"), connection.connect(mute[1], None, never, 0.5):
        pass
    file.write_text(json.dumps({"address": mute[1]}))
    threading.Timer(0.5, file.write_text, [json.dumps({"address": shared.address})]).start()
    with connection.connect(None, str(file), never, 100) as client:
        assert client.scheduler.address == shared.address


def test_a_scheduler_file_that_is_a_pipe(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    never = Stopping(None, None, time.monotonic())
    with pytest.raises(ClusterError, match="names no address"), connection.connect(None, str(pipe), never, 0.1):
        pass


def test_a_signal_ends_the_wait_for_a_mute_scheduler(tmp_path, mute):
    arguments = ["run", "--N", "12", "--db", tmp_path, "--scheduler", mute[1], "--worker-wait", "1h"]
    with subprocess.Popen([*program(""), *arguments], **TEXT) as job, mute[0].accept()[0]:
        job.terminate()
        _, err = job.communicate(timeout=100)
    assert job.returncode == 128 + signal.SIGTERM and "Traceback" not in err, err


@pytest.fixture
def hold_results(shared):
    """The scheduler keeps requests for results waiting, until its `freed` is set."""

    def hold(dask_scheduler):
        dask_scheduler.freed = asyncio.Event()

        async def gather(keys, serializers=None):
            await dask_scheduler.freed.wait()
            return await dask_scheduler.gather(keys, serializers)

        dask_scheduler.handlers["gather"] = gather

    shared.client.run_on_scheduler(hold)
    yield
    shared.client.run_on_scheduler(lambda dask_scheduler: dask_scheduler.freed.set())


def test_an_interrupt_while_results_are_fetched_leaves_the_client_working(
    tmp_path, shared, hold_results, exact, monkeypatch
):
    """The client makes five requests at a time. The futures that finish after those share the sixth."""
    monkeypatch.setattr(executor, "DEPTH", 8)

    def interrupt(_):
        if shared.client._gather_future is not None:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        ooc_isaw.run(18, tmp_path, sweep="diagonal", client=shared.client, progress=interrupt)
    shared.client.run_on_scheduler(lambda dask_scheduler: dask_scheduler.freed.set())
    assert shared.client.submit(abs, -1).result(timeout=100) == 1
    assert ooc_isaw.resume(tmp_path, client=shared.client).total(18) == exact.total(18)


def test_results_that_never_arrive(tmp_path, shared, hold_results, monkeypatch):
    on_cluster = executor.on_cluster
    monkeypatch.setattr(executor, "on_cluster", lambda *given: on_cluster(*given[:-1], patience=0))
    with pytest.raises(ClusterError, match="results do not arrive"):
        ooc_isaw.run(8, tmp_path, client=shared.client)


def break_third_fetch(dask, is_fatal):
    """The first fetch may be that of the task which summons workers, whose result nobody needs."""

    def prepare(dask_scheduler):
        async def gather(comm, keys, serializers=None):
            dask_scheduler.fetches += 1
            if dask_scheduler.fetches == 3:
                comm.abort()
                if is_fatal:
                    time.sleep(0.3)  # The client then hears of the fetch before it hears of the death.
                    os._exit(1)
            return await dask_scheduler.gather(keys, serializers)

        dask_scheduler.fetches, dask_scheduler.handlers["gather"] = 0, gather

    dask.client.run_on_scheduler(prepare)


def test_a_result_whose_connection_breaks_is_made_again(tmp_path, shared, exact):
    break_third_fetch(shared, is_fatal=False)
    assert ooc_isaw.run(12, tmp_path, client=shared.client) == exact.select(range(1, 13))
    assert shared.client.run_on_scheduler(lambda dask_scheduler: dask_scheduler.fetches) > 3


def test_a_scheduler_that_dies_while_a_result_is_fetched_is_named(tmp_path, own):
    own.add_worker()
    break_third_fetch(own, is_fatal=True)
    done = command("run", "--N", 12, "--db", tmp_path / "db", "--scheduler", own.address)
    assert done.returncode == 1 and "scheduler is gone" in done.stderr and "Traceback" not in done.stderr, done.stderr


def test_tasks_that_are_always_cancelled(tmp_path, shared, monkeypatch):
    submit = shared.client.submit

    def submit_and_cancel(*given, **options):
        future = submit(*given, **options)
        asyncio.ensure_future(future.cancel())
        return future

    monkeypatch.setattr(shared.client, "submit", submit_and_cancel)
    with pytest.raises(ClusterError, match="keeps cancelling"):
        ooc_isaw.run(8, tmp_path, client=shared.client)


def test_a_job_that_ends_frees_the_threads_that_wait_for_its_files(tmp_path, shared, monkeypatch):
    monkeypatch.setattr(executor, "LATE_SHARD_SECONDS", 3600)
    stop = threading.Event()

    def take_away(task, outcome):
        for shard in outcome.shards:
            (task.folder / shard.name).unlink()
        threading.Timer(0.7, stop.set).start()

    with pytest.raises(Stopped):
        tuned_run(12, tmp_path, workers=None, client=shared.client, on_task=take_away, stop=stop)
    for address in shared.client.scheduler_info()["workers"]:
        assert shared.client.submit(abs, -1, workers=[address], pure=False).result(timeout=100) == 1


def test_a_worker_waits_for_the_folder_only_while_the_job_lasts(tmp_path):
    threading.Timer(0.1, remote.end_job, ["token"]).start()
    with pytest.raises(ClusterError, match="cannot see the run"):
        remote.admit("a", remote.RELEASE, tmp_path, "token", patience=3600)


def test_a_time_limit_holds_on_a_cluster_that_is_busy_with_other_work(tmp_path, shared, monkeypatch):
    def occupy(flag):
        while not flag.exists():
            time.sleep(0.05)

    monkeypatch.setattr(executor, "FIRST_CHUNK_SECONDS", 0.2)
    workers = shared.client.scheduler_info()["workers"]
    others = [shared.client.submit(occupy, tmp_path / "go", workers=[each], priority=9, pure=False) for each in workers]
    try:
        with pytest.raises(Stopped, match="time limit"):
            ooc_isaw.run(8, tmp_path, client=shared.client, time_limit=0.1)
    finally:
        (tmp_path / "go").touch()
    assert shared.client.gather(others) == [None] * len(workers)


@pytest.mark.slow
def test_frozen_workers_hold_up_neither_the_time_limit_nor_the_job(tmp_path, own, monkeypatch):
    own.add_worker().send_signal(signal.SIGSTOP)
    monkeypatch.setattr(census, "CENSUS_SECONDS", 0.1)
    monkeypatch.setattr(census, "OVERDUE_SECONDS", 0.3)
    with pytest.raises(Stopped, match="time limit"):
        ooc_isaw.run(8, tmp_path, client=own.client, time_limit=0.1, worker_wait="1h")
    monkeypatch.setattr(census, "ANSWER_SECONDS", 1.5)
    with pytest.raises(ClusterError, match="heard from no worker"):
        ooc_isaw.run(8, tmp_path, client=own.client, worker_wait=1)
