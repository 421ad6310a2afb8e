import math

import pytest

from ooc_isaw.engine import pacing
from ooc_isaw.engine.schedule import Schedule, Tuning
from ooc_isaw.runs.spec import Spec
from ooc_isaw.store.state import Lane, RunState
from ooc_isaw.units import GiB, MiB
from ooc_isaw.worker.workspace import Capacity

SWEEP = Spec.checked(46).make_sweep()
ORDER = pacing.by_work(SWEEP, SWEEP.lanes())


def begun(tmp_path, workers, free=math.inf):
    """The schedule, and the lanes that it gives to so many idle workers at the start."""
    state = RunState(SWEEP.N, 63, {lane: Lane(lane) for lane in SWEEP.lanes()})
    schedule, lanes = Schedule(SWEEP, state, tmp_path, Tuning(Capacity(10**6)), list, free), []
    while len(lanes) < workers and (lane := schedule.next_lane(workers)):
        lanes.append(schedule.take(lane, workers).lane.number)
    return schedule, lanes


def disk_of(lanes):
    return sum(SWEEP.peak_disk([lane]) for lane in lanes)


def test_few_workers_sweep_one_heavy_lane_and_many_sweep_several(tmp_path):
    few, many = begun(tmp_path, 2)[1], begun(tmp_path, 64)[1]
    assert few[0] == ORDER[0] and disk_of(few) <= 1.15 * SWEEP.peak_disk()
    assert many[:8] == ORDER[:8] and sorted(many) == SWEEP.lanes()


@pytest.mark.parametrize("free", [0, GiB, 3 * GiB, 5 * GiB])
def test_lanes_run_at_once_only_within_the_free_disk_but_the_heaviest_always_runs(tmp_path, free):
    lanes = begun(tmp_path, 64, free)[1]
    assert lanes[0] == ORDER[0] and disk_of(lanes) <= max(pacing.FREE_SHARE * free, SWEEP.peak_disk())
    assert (ORDER[1] in lanes) == (free > 4 * GiB)


def test_a_shrinking_lane_that_needed_most_of_the_disk_gets_no_heavy_company():
    plan = pacing.Pacing(SWEEP, ORDER, 256 * MiB, free := 1.1 * SWEEP.peak_disk())
    plan.note(Lane(ORDER[0], position=20 * ORDER[0], table=[[]]), table := SWEEP.peak_disk() // 5)
    assert 2 * table + SWEEP.peak_disk([plan.next_to_begin(ORDER[1:], 64)]) <= pacing.FREE_SHARE * free


def test_a_lane_is_cut_by_its_share_of_the_work(tmp_path):
    alone, among_all = begun(tmp_path, 64, 0)[0].pacing, begun(tmp_path, 64)[0].pacing
    assert alone.chunks(ORDER[0], 64) == 64 and alone.chunks(ORDER[0], 1) == 1
    assert 12 <= among_all.chunks(ORDER[0], 64) <= 32 and among_all.chunks(ORDER[-1], 64) == 1


def test_a_table_of_many_chunks_needs_no_other_heavy_lane_beside_it():
    sweep = Spec.checked(60).make_sweep()
    assert pacing.planned_disk(sweep, sweep.lanes(), 64, 256 * MiB) <= 1.15 * sweep.peak_disk()
