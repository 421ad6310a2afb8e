"""A real scheduler and real worker processes, on loopback."""

import contextlib
import itertools
import os
import shutil
import socket
import threading
import time
from collections import Counter
from pathlib import Path
from types import SimpleNamespace

import pytest

import ooc_isaw
from ooc_isaw import ClusterError
from ooc_isaw.cluster import executor, remote
from ooc_isaw.engine import leftovers
from ooc_isaw.engine.schedule import Tuning
from ooc_isaw.engine.stopping import Stopping
from ooc_isaw.store import shard as shards
from ooc_isaw.sweep.rows.lanes import RowSweep
from ooc_isaw.worker.workspace import Capacity
from tests.engine.runs import Notices, half_run, tuned_run
from tests.processes import command, holding, started, wait_until
from tools.commands import FORMS


def test_the_command_line_gives_the_same_table(tmp_path, shared, long_table):
    done = command(
        "run", "--N", 26, "--db", "relative", "--scheduler-file", shared.file, "--memory", "400M", cwd=tmp_path
    )
    assert done.returncode == 0, done.stderr
    assert ooc_isaw.load(tmp_path / "relative") == long_table.select(range(1, 27))


def test_a_run_moves_to_a_cluster_and_back(tmp_path, shared, exact):
    half_run(18, tmp_path, tasks=30)
    half_run(18, tmp_path, tasks=30, workers=None, client=shared.client)
    half_run(18, tmp_path, tasks=10)
    table = ooc_isaw.resume(tmp_path, client=shared.client)
    assert table == exact
    assert [job["cluster"] for job in table.provenance["jobs"]] == [False, True, False, True]


@pytest.mark.parametrize("form", [pytest.param(form, marks=[pytest.mark.slow] * (form != "stiff")) for form in FORMS])
def test_each_sweep_in_tiny_chunks_and_narrow_limbs(tmp_path, shared, form):
    N = 26 if FORMS[form].model == "ring" else 14
    tuning, options = Tuning(Capacity(4000, 2000, limb_bits=9), chunk_bytes=20_000), FORMS[form].choice
    expected = ooc_isaw.run(N, tmp_path / "here", **options)
    assert (table := tuned_run(N, tmp_path / "there", tuning, None, client=shared.client, **options)) == expected
    assert table.has_sizes == options["sizes"] and table.provenance["jobs"][0]["cluster"]


def after_tasks(count, act):
    """An `on_task` that acts once."""
    tasks = itertools.count(1)
    return lambda *_: next(tasks) == count and act()


def test_workers_die_and_join(tmp_path, own, exact):
    first, notices = own.add_worker(), Notices()
    replace = after_tasks(10, lambda: (first.kill(), own.add_worker()))
    table = tuned_run(14, tmp_path / "db", workers=None, client=own.client, on_task=replace, progress=notices)
    assert table == exact.select(range(1, 15)) and first.poll() is not None and notices == []
    assert not list(tmp_path.glob("db/*/tables/*"))


@pytest.mark.slow
def test_the_scheduler_dies_and_the_run_goes_on_here(tmp_path, own, exact):
    own.add_worker()
    with pytest.raises(ClusterError, match="scheduler is gone"):
        tuned_run(18, tmp_path, workers=None, client=own.client, on_task=after_tasks(30, own.scheduler.kill))
    assert ooc_isaw.status(tmp_path)[0].fraction > 0 and ooc_isaw.resume(tmp_path) == exact


def test_the_client_dies_and_resumes_on_the_same_cluster(tmp_path, shared, exact):
    mark = tmp_path / "mark"
    with started("run", "--N", 18, "--db", tmp_path, "--scheduler", shared.address, program=holding(mark)):
        wait_until(mark.exists)
    assert ooc_isaw.resume(tmp_path, client=shared.client) == exact


def test_a_chunk_that_is_delivered_twice_counts_once(tmp_path, shared, monkeypatch, exact):
    submit, collect, delivered, accepted = executor.Cluster.submit, executor.Cluster.collect, Counter(), Counter()

    def count(cluster, timeout):
        if (finished := collect(cluster, timeout)) and getattr(finished[1], "harvest", None):
            delivered[finished[0].task] += 1
        return finished

    monkeypatch.setattr(executor, "LATE_SHARD_SECONDS", 0)  # A second attempt may find its input gone.
    monkeypatch.setattr(executor.Cluster, "submit", lambda *given: submit(*given) or submit(*given))
    monkeypatch.setattr(executor.Cluster, "collect", count)
    table = tuned_run(12, tmp_path, workers=None, client=shared.client, on_task=lambda task, _: accepted.update([task]))
    assert table == exact.select(range(1, 13))
    assert 2 in delivered.values() and set(accepted.values()) == {1}


def test_a_killed_attempts_shards_go_while_the_job_runs(tmp_path, shared, monkeypatch, exact):
    monkeypatch.setattr(leftovers, "LOOK_SECONDS", 0)
    stray, seen, notices = tmp_path / "ooc-isaw-N16/tables" / shards.new_name(3), [], Notices()

    def look(*_):
        if not seen:
            stray.touch()
        seen.append(stray.exists())

    table = tuned_run(16, tmp_path, workers=None, client=shared.client, on_task=look, progress=notices)
    assert table == exact.select(range(1, 17))
    assert seen[0] and not seen[-1] and notices == []  # Nor was any shard taken that was about to be reported.


def test_a_shard_that_shows_up_late_is_waited_for(tmp_path, shared, exact):
    hidden, notices = [], Notices()

    def hide(task, outcome):
        if outcome.shards and len(hidden) < 2:
            path = task.folder / outcome.shards[0].name
            hidden.append(path.rename(path.with_suffix(".late")))
            threading.Timer(0.7, hidden[-1].rename, [path]).start()

    tuning = Tuning(Capacity(24_000), pass_cells=9)  # Each pass is then a task of its own.
    assert tuned_run(18, tmp_path, tuning, None, client=shared.client, on_task=hide, progress=notices) == exact
    assert len(hidden) == 2 and notices == []


def test_an_unreachable_scheduler(tmp_path, monkeypatch):
    from ooc_isaw.cluster import connection

    monkeypatch.setattr(connection, "CONNECT_SECONDS", 0.5)
    never = Stopping(None, None, time.monotonic())
    with socket.socket() as ours:  # Bound, so that it is nobody else's, but not listening.
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        with pytest.raises(ClusterError, match="cannot reach"), connection.connect(address, None, never):
            pass
    with (
        pytest.raises(ClusterError, match="scheduler file"),
        connection.connect(None, str(tmp_path / "none"), never),
    ):
        pass


@pytest.mark.slow
def test_no_workers_and_then_one_with_another_release(tmp_path, own):
    arguments = ("run", "--N", 12, "--db", tmp_path / "db", "--scheduler", own.address, "--worker-wait", "1s")
    refused = command(*arguments)
    assert refused.returncode == 1 and "no workers for 1.0 s" in refused.stderr

    other = shutil.copytree(Path(ooc_isaw.__file__).parent, tmp_path / "other" / "ooc_isaw")
    (other / "version.py").write_text('__version__ = "0.0.1"\n')
    own.add_worker(cwd=other.parent, env=os.environ | {"PYTHONPATH": str(other.parent)})
    refused = command(*arguments)
    assert refused.returncode == 1 and "has release 0.0.1" in refused.stderr
    assert not list(tmp_path.glob("db/*/tables/*"))


def test_a_worker_that_was_upgraded_while_it_ran(tmp_path, own):
    other = shutil.copytree(Path(ooc_isaw.__file__).parent, tmp_path / "other" / "ooc_isaw")
    own.add_worker(cwd=other.parent, env=os.environ | {"PYTHONPATH": str(other.parent)})
    assert ooc_isaw.run(8, tmp_path / "db", client=own.client).total() == 2172
    with (other / "models" / "wall" / "rows.py").open("a") as source:
        source.write("# A later release.\n")
    with pytest.raises(ClusterError, match="changed on disk since worker"):
        ooc_isaw.run(9, tmp_path / "db", client=own.client)


def test_too_small_a_cap_is_refused_before_workers_are_awaited(tmp_path):
    absent = SimpleNamespace(scheduler_info=None)
    with pytest.raises(ClusterError, match="the minimum is"):
        ooc_isaw.run(30, tmp_path, client=absent, memory="100M", worker_wait="1h")
    assert not list(tmp_path.iterdir())


@pytest.mark.skipif(not Path("/proc/self/cwd").exists(), reason="needs a path that differs between processes")
def test_a_worker_that_sees_another_folder_at_that_path(tmp_path, shared, monkeypatch):
    monkeypatch.setattr(executor, "LATE_FOLDER_SECONDS", 0.2)
    with contextlib.chdir(tmp_path), pytest.raises(ClusterError, match="cannot see the run in"):
        ooc_isaw.run(12, "/proc/self/cwd/db", client=shared.client)


def test_memory_stays_under_the_limits_of_dask():
    terms = remote.Terms("", Path(), "", RowSweep(40), None, None)
    capacity, count = remote.plan_worker("a", terms, 2 << 30, 4)
    assert count == 4 and remote.PROCESS_BYTES + count * capacity.size(terms.sweep) < 0.7 * (2 << 30)
    assert remote.plan_worker("a", terms._replace(memory=300 << 20), None, 64)[1] < 4
    with pytest.raises(ClusterError, match="the minimum is"):
        remote.plan_worker("a", terms._replace(memory=100 << 20), None, 1)
    generous = terms._replace(memory=8 << 30)
    assert remote.plan_worker("a", generous, 2 << 30, 4) == (capacity, count)
    assert remote.plan_worker("a", generous, 2 << 30, 1, taken=1 << 30)[0].size(terms.sweep) < 0.4 * (1 << 30)
    with pytest.raises(ClusterError, match="Raise its memory limit"):
        remote.plan_worker("a", generous, 230 << 20, 1)


def test_no_chunk_reads_more_than_a_bounded_number_of_shards(tmp_path, long_table):
    tasks, tuning = [], Tuning(Capacity(400, 300), chunk_bytes=600, most_piles=4)
    assert tuned_run(17, tmp_path, tuning, 2, on_task=lambda task, _: tasks.append(task)) == long_table.select(
        range(1, 18)
    )
    per_stage = {}
    for logged in tasks:
        per_stage.setdefault((logged.lane, logged.position, logged.cells), []).append(len(logged.inputs))
    largest = max(per_stage.values(), key=len)
    assert len(largest) > 4 * tuning.piles
    assert sum(largest) / len(largest) < 3 * tuning.piles
