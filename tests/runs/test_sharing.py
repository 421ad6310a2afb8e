import hashlib
import json

import pytest

import ooc_isaw
from ooc_isaw.jobs import job
from ooc_isaw.jobs.request import Request
from ooc_isaw.models.registry import SWEEPS
from ooc_isaw.runs import sharing
from ooc_isaw.runs.spec import Spec
from ooc_isaw.sweep.diagonal.lanes import DiagonalSweep, SizesSweep
from ooc_isaw.sweep.rows.lanes import RowSweep


@pytest.mark.parametrize("kind", SWEEPS)
@pytest.mark.parametrize("count", [1, 3, 16, 200])
def test_parts_have_each_lane_once_and_about_equal_weight(kind, count):
    sweep = kind(60)
    parts, work = sharing.share_out(sweep, count), sweep.lane_weights()
    assert len(parts) == count and sorted(lane for part in parts for lane in part) == sorted(sweep.lanes())
    least_possible = max(sum(work.values()) / count, *work.values())
    assert max(sum(map(work.get, part)) for part in parts) < 1.2 * least_possible


@pytest.mark.parametrize(
    ("kind", "longest", "recorded"),
    [(RowSweep, 62, "9167c2ba2060ea7b"), (DiagonalSweep, 72, "5e89f5ff139a1d3f"), (SizesSweep, 72, "5e89f5ff139a1d3f")],
)
def test_parts_have_the_lanes_of_release_1_1_whatever_the_predicted_work(monkeypatch, kind, longest, recorded):
    monkeypatch.setattr(kind, "cost", None)
    shares = [[sharing.share_out(kind(N), count) for count in (2, 3, 7, 16, 200)] for N in range(1, longest + 1)]
    assert hashlib.sha256(json.dumps(shares).encode()).hexdigest()[:16] == recorded


def test_a_begun_part_keeps_the_lanes_that_it_has(tmp_path, monkeypatch):
    request = Request(workers=1, time_limit=1e-6)
    run = job.plan(tmp_path, Spec(20, part="part 1/2"))
    with pytest.raises(ooc_isaw.Stopped):
        job.finish(run, request)
    before = sharing.lanes_of(RowSweep(20), "part 1/2")
    monkeypatch.setattr(RowSweep, "lane_weights", lambda sweep: {lane: 9**lane for lane in sweep.lanes()})
    assert sharing.lanes_of(RowSweep(20), "part 1/2") != before
    with pytest.raises(ooc_isaw.InputError, match="no finished part") as refusal:
        ooc_isaw.merge(tmp_path)
    assert refusal.value.commands == (f"resume --N 20 --sweep rows --part 1/2 --model walk --db {run.folder}",)
    assert list(ooc_isaw.run(20, tmp_path, part=(1, 2)).lanes) == before
