from ooc_isaw.engine import checkpoints
from ooc_isaw.store.lock import RunLock
from tests.engine.runs import half_run, state_of


def test_one_comes_early_only_if_it_frees_the_disk_that_is_wanted(tmp_path, monkeypatch):
    folder, now = half_run(18, tmp_path, tasks=30), [0.0]
    state = state_of(tmp_path, 18)
    used_up = next(lane.inputs for lane in state.lanes.values() if lane.table)
    held = sum(shard.size for shard in used_up)
    with RunLock(folder) as lock, monkeypatch.context() as patch:
        patch.setattr(checkpoints, "time", type("Clock", (), {"monotonic": lambda: now[0]}))
        saver = checkpoints.Checkpoints(folder, state, lock)
        now[0] = 1000.0
        assert saver.save()
        saver.discard(used_up)
        saver.tidy()
        assert not saver.is_due(True, held)
        now[0] += 2 * checkpoints.SHORTEST_INTERVAL
        assert [saver.is_due(True, wanted) for wanted in (-1, 0, 1, held, held + 1)] == [
            False,
            False,
            True,
            True,
            False,
        ]
        assert not saver.is_due(False, held)
        saver.close()
