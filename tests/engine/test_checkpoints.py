import itertools
from dataclasses import replace

from ooc_isaw.engine import checkpoints
from ooc_isaw.store.lock import RunLock
from ooc_isaw.store.shard import new_name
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
        assert saver.superseded() == held and saver.is_due(True, at_latest=0) and not saver.is_due(True, at_latest=1)
        now[0] += 1.2
        assert saver.is_due(True, at_latest=1) and not saver.is_due(False, at_latest=1) and not saver.is_due(True)
        saver.close()


def test_slow_deleting_goes_in_turns_but_keeps_up_with_what_is_written(tmp_path, monkeypatch):
    folder, ticks = half_run(18, tmp_path, tasks=30), itertools.count()
    state = state_of(tmp_path, 18)
    old = next(state.shards())
    spent = [replace(old, name=new_name(1), size=100) for _ in range(6)]
    for shard in spent:
        (folder / "tables" / shard.name).touch()

    def left():
        return sum((folder / "tables" / shard.name).exists() for shard in spent)

    with RunLock(folder) as lock, monkeypatch.context() as patch:
        clock = {"monotonic": lambda: 0.6 * checkpoints.DELETING_SECONDS * next(ticks)}
        patch.setattr(checkpoints, "time", type("Clock", (), clock))
        saver = checkpoints.Checkpoints(folder, state, lock)
        before = saver.disk
        saver.add(spent)
        saver.tidy()
        saver.discard([*spent, old])
        assert saver.superseded() == old.size and saver.used == before and left() == 6
        assert saver.tidy() and left() == 5
        saver.add([replace(old, size=250)])
        assert saver.tidy() and left() == 1
        assert not saver.tidy() and left() == 0
        assert saver.disk == before + 250 and (folder / "tables" / old.name).exists()
        saver.close()
