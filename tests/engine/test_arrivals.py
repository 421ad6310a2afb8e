"""Resuming a folder that is still being copied."""

import pytest

import ooc_isaw
from tests.engine.runs import Notices, half_run, state_of, tuned_run

ON_THEIR_WAY = {
    "missing": lambda path, content: path.unlink(),
    "half there": lambda path, content: path.write_bytes(content[: len(content) // 2]),
    "only allocated": lambda path, content: path.write_bytes(bytes(len(content))),
}


@pytest.fixture
def copying(tmp_path):
    """The heaviest width of a half-run, and its files with their contents."""
    folder = half_run(18, tmp_path, tasks=40)
    lane = next(lane for lane in state_of(tmp_path, 18).lanes.values() if len(lane.shards()) > 2)
    return lane, {(path := folder / "tables" / shard.name): path.read_bytes() for shard in lane.shards()}


@pytest.mark.parametrize("in_the_same_job", [True, False])
@pytest.mark.parametrize("how", ON_THEIR_WAY)
def test_files_that_arrive_late_cost_nothing(tmp_path, copying, exact, how, in_the_same_job):
    (lane, files), positions, notices = copying, [], Notices()
    late = list(files.items())[1:]
    for path, content in late:
        ON_THEIR_WAY[how](path, content)

    def copy_one(task=None, _=None):
        if task and task.lane == lane.number:
            positions.append(task.position)
        if late:
            path, content = late.pop(0)
            path.write_bytes(content)

    if not in_the_same_job:
        half_run(18, tmp_path, tasks=3, progress=notices)
        while late:
            copy_one()
    assert tuned_run(18, tmp_path, on_task=copy_one, progress=notices) == exact
    assert min(positions) == lane.position
    assert len(notices) == 2 and "still being copied" in notices[0] and "are whole now" in notices[1]


@pytest.mark.parametrize("arrives", [True, False])
def test_a_new_start_gives_way_to_the_old_files_until_it_has_overtaken_them(tmp_path, copying, exact, arrives):
    (lane, files), seen = copying, []
    late, sound, *_ = files
    late.unlink()

    def watch(task, _):
        if task.lane == lane.number:
            seen.append(task.position)
            if arrives and len(seen) == 2:
                assert sound.exists()
                late.write_bytes(files[late])

    assert tuned_run(18, tmp_path, workers=1, on_task=watch) == exact
    assert seen[0] == 0 and (seen[2] == lane.position) == arrives
    assert not state_of(tmp_path, 18).set_aside and ooc_isaw.status(tmp_path)[0].disk == 0
