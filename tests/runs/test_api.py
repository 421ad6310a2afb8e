import os
import shutil
import threading
from datetime import timedelta
from functools import partial

import numpy as np
import pytest

import ooc_isaw
from ooc_isaw import InputError, IsawError
from ooc_isaw.engine.schedule import Tuning
from ooc_isaw.runs.inspection import inspect, typed_state
from ooc_isaw.runs.spec import Spec
from ooc_isaw.sweep.rows.lanes import RowSweep
from ooc_isaw.worker.workspace import Capacity
from tests.engine.runs import half_run, state_of, tuned_run


def test_every_public_name_exists():
    assert all(getattr(ooc_isaw, name) for name in ooc_isaw.__all__)


def test_a_run_reports_to_its_observer_prints_nothing_and_frees_its_tables(tmp_path, capfd, kernels):
    seen = []
    table = ooc_isaw.run(22, tmp_path, memory="1GiB", workers=2, progress=seen.append)
    assert capfd.readouterr() == ("", "")
    assert seen[-1].phase == "finished" and seen[-1].fraction == 1
    assert [each.fraction for each in seen] == sorted(each.fraction for each in seen)
    assert table.provenance["command"] == "ooc-isaw run --N 22 --memory 1GiB --workers 2"
    assert sorted(path.name for path in tmp_path.glob("*/*")) == ["lock", "manifest-copy.json", "manifest.json"]
    assert ooc_isaw.load(tmp_path) == ooc_isaw.resume(tmp_path) == table


def test_a_finished_run_is_not_touched_again(tmp_path):
    first = ooc_isaw.run(10, tmp_path)
    before = {path: path.stat().st_mtime_ns for path in tmp_path.rglob("*")}
    assert ooc_isaw.run(10, tmp_path).provenance == first.provenance
    assert {path: path.stat().st_mtime_ns for path in tmp_path.rglob("*")} == before


BAD_ARGUMENTS = {
    "N": [0, 73, 4.0, True, "8"],
    "db": [None, 3, "a\0b"],
    "sweep": ["both", 1],
    "sizes": ["no"],
    "part": [3, (0, 3), (1, 2, 3), 0.5],
    "lane": [-1, 99, "3"],
    "workers": [0, True, 2.0],
    "memory": [12, "12", [1], float("nan"), True],
    "time_limit": [0, timedelta(0), [60], np.timedelta64("NaT"), np.array([1, 2])],
    "worker_wait": ["soon"],
    "progress": ["bar"],
    "stop": [True],
    "client": ["tcp://127.0.0.1:1"],
}


@pytest.mark.parametrize(("name", "values"), BAD_ARGUMENTS.items())
def test_bad_arguments_leave_nothing_behind(tmp_path, name, values):
    for value in values:
        with pytest.raises(InputError):
            ooc_isaw.run(**{"N": 8, "db": tmp_path / "db", name: value})
    assert not (tmp_path / "db").exists()


def test_numpy_and_timedelta_arguments(tmp_path):
    two, waits = np.int64(2), {"time_limit": timedelta(hours=1), "worker_wait": np.timedelta64(1, "m")}
    table = ooc_isaw.run(np.int8(6), tmp_path, workers=two, memory=np.float32(2**30), sizes=np.False_, **waits)
    assert table.provenance["command"] == "ooc-isaw run --N 6 --memory 1073741824B --workers 2"
    assert ooc_isaw.load(tmp_path, two) == ooc_isaw.resume(tmp_path, np.uint8(6), time_limit=np.float64(9)) == table
    assert ooc_isaw.run(6, tmp_path, part=np.array([1, 2])).part == "part 1/2"
    assert ooc_isaw.run(6, tmp_path, lane=two).lanes == (2,)


def test_a_run_stays_in_its_folder_when_the_program_changes_to_another(tmp_path, monkeypatch, exact):
    (tmp_path / "elsewhere").mkdir()
    half_run(14, tmp_path / "runs", tasks=3)
    for start in (partial(ooc_isaw.resume, "runs"), partial(ooc_isaw.run, 13, "runs")):
        monkeypatch.chdir(tmp_path)
        table = start(progress=lambda _: os.chdir(tmp_path / "elsewhere"))
        assert table == exact.select(table.lengths)
    assert [run.state for run in ooc_isaw.status(tmp_path / "runs")] == ["finished"] * 2
    (tmp_path / "elsewhere").rmdir()  # It is empty, and now the current folder is gone.
    with pytest.raises(InputError, match="cannot find the current folder"):
        ooc_isaw.run(5)


def test_an_unfinished_run_is_never_loaded(tmp_path):
    half_run(16, tmp_path, tasks=30)
    with pytest.raises(IsawError, match="N = 16 .* is unfinished"):
        ooc_isaw.load(tmp_path)
    ooc_isaw.run(9, tmp_path)
    assert ooc_isaw.load(tmp_path).N == ooc_isaw.load(tmp_path, 5).N == 9
    with pytest.raises(IsawError, match="unfinished"):
        ooc_isaw.load(tmp_path, 10)


def test_a_moved_and_a_copied_folder_both_resume(tmp_path, exact):
    folder = half_run(18, tmp_path / "a", tasks=40)
    shutil.copytree(tmp_path / "a", tmp_path / "b")
    assert ooc_isaw.resume(folder.rename(tmp_path / "any name"), memory="500M", workers=3) == exact
    assert ooc_isaw.resume(tmp_path / "b", workers=1) == exact


def test_an_interrupt_in_the_observer_saves_the_run(tmp_path, exact):
    def interrupt(task, outcome):
        if task.position > 20:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        tuned_run(18, tmp_path, on_task=interrupt)
    assert ooc_isaw.status(tmp_path)[0].fraction > 0
    assert ooc_isaw.resume(tmp_path) == exact


def test_each_of_a_chain_of_tiny_jobs_makes_progress(tmp_path, exact):
    positions = [0]
    for _ in range(10):
        with pytest.raises(ooc_isaw.Stopped, match="time limit"):
            tuned_run(18, tmp_path, Tuning(Capacity(24_000), pass_cells=9), time_limit=1e-6)
        positions.append(sum(lane.position for lane in state_of(tmp_path, 18).lanes.values()))
    assert positions == sorted(set(positions))
    assert ooc_isaw.resume(tmp_path) == exact


def test_runs_of_different_lengths_share_a_db_at_once(tmp_path, long_table):
    tables = {}
    threads = [threading.Thread(target=lambda N=N: tables.update({N: ooc_isaw.run(N, tmp_path)})) for N in (20, 21)]
    for action in (threading.Thread.start, threading.Thread.join):
        list(map(action, threads))
    assert tables == {N: long_table.select(range(1, N + 1)) for N in (20, 21)}


def test_clean_removes_only_our_files_and_results_only_if_told(tmp_path):
    folder = half_run(14, tmp_path, tasks=9)
    ooc_isaw.run(6, tmp_path)
    theirs = [tmp_path / "thesis.tex", folder / "notes.txt", folder / "tables" / "mine.lmdb"]
    for path in theirs:
        path.write_text("keep")
    assert ooc_isaw.clean(tmp_path).N == 14
    with pytest.raises(InputError, match="holds results"):
        ooc_isaw.clean(tmp_path)
    assert ooc_isaw.load(tmp_path).N == 6
    ooc_isaw.run(7, tmp_path)
    with pytest.raises(InputError, match="a finished one might be removed. Choose one"):
        ooc_isaw.clean(tmp_path, results=True)
    for N in (6, 7):
        ooc_isaw.clean(tmp_path, N, results=True)
    assert sorted(path for path in tmp_path.rglob("*") if path.is_file()) == sorted(theirs)


def test_inspect_finds_an_entry_by_either_mirror_image(tmp_path, monkeypatch):
    monkeypatch.setattr(RowSweep, "lanes", lambda sweep: [3])
    half_run(12, tmp_path, tasks=1)
    # After one row: a free end goes up from the left of three monomers, or from the right.
    for signature in ("0344", "(0 4 4 3)"):
        (found,) = inspect(tmp_path, Spec(), None, typed_state(signature, 3, 3), 0).entries
        assert found == (("0443", 3, 3), (), {0: 2})
    listed = inspect(tmp_path, Spec(12), 3, None, 1000)
    assert len(listed.entries) == listed.lanes[0].inputs[0].entries
    with pytest.raises(InputError, match="no such entry"):
        inspect(tmp_path, Spec(), None, typed_state("0344", 3, 9), 0)


def test_the_lanes_share_the_predicted_work_and_disk():
    assert sum(RowSweep(40).lane_work().values()) == pytest.approx(RowSweep(40).cost.work(40))
    assert RowSweep(46).peak_disk([3]) < RowSweep(46).peak_disk() / 50
