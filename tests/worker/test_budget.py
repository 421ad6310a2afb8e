import re
import resource
from pathlib import Path

import pytest

import ooc_isaw
from ooc_isaw import InputError
from ooc_isaw.runs.spec import Spec
from ooc_isaw.sweep.diagonal.lanes import SizesSweep
from ooc_isaw.sweep.rows.lanes import RowSweep
from ooc_isaw.units import GiB, MiB
from ooc_isaw.worker import budget, limits
from ooc_isaw.worker.compiled import load_kernels
from tools.commands import FORMS


@pytest.mark.parametrize("N", [1, 30, 46, 62])
@pytest.mark.parametrize("compiled", [True, False])
def test_the_minimum_that_is_named_is_accepted_and_holds_the_workers(monkeypatch, N, compiled):
    monkeypatch.setattr(limits, "memory_of_all_tasks", lambda: 64 * GiB)
    least = budget.least_memory(RowSweep(N), compiled)
    with pytest.raises(InputError, match=f"minimum is {least // MiB}MiB"):
        budget.plan_budget(RowSweep(N), least - 1, 1, compiled)
    for cap in (least, least + 300 * MiB, least + 1500 * MiB):
        plan = budget.plan_budget(RowSweep(N), cap, 500, compiled)
        workers = plan.workers * (plan.capacity.size(RowSweep(N)) + budget.WORKER_BYTES)
        processes = plan.processes * budget.PROCESS_BYTES - plan.sheds * budget.SHED_BYTES
        assert budget.base_bytes(RowSweep(N)) + workers + processes <= cap
        assert f"allows {plan.workers} worker" in plan.notices[-1]


@pytest.mark.parametrize(("kind", "name"), [(resource.RLIMIT_AS, "-v"), (resource.RLIMIT_DATA, "-d")])
def test_the_address_space_that_is_named_is_enough(monkeypatch, kind, name):
    def limit_to(size):
        monkeypatch.setattr(
            resource, "getrlimit", lambda asked: (size if asked == kind else resource.RLIM_INFINITY,) * 2
        )

    monkeypatch.setattr(limits, "memory_of_all_tasks", lambda: 64 * GiB)
    limit_to(GiB)
    with pytest.raises(InputError, match=f"ulimit {name} leaves too little") as refusal:
        budget.plan_budget(SizesSweep(66), 32 * GiB, 1, compiled=True)
    limit_to(1024 * int(re.search(r"Raise it to (\d+)", str(refusal.value))[1]))
    assert budget.plan_budget(SizesSweep(66), 32 * GiB, 1, compiled=True).workers == 1


def test_a_machine_that_is_too_small_is_named_as_the_cause(monkeypatch):
    monkeypatch.setattr(limits, "usable_memory", lambda: 500 * MiB)
    with pytest.raises(InputError, match="Only 500 MiB is available here"):
        budget.plan_budget(SizesSweep(66), None, 1, compiled=True)


def test_the_least_memory_follows_the_lanes_that_are_asked_for(tmp_path):
    load_kernels(SizesSweep(1))
    light = {"sizes": True, "lane": 4, "memory": "300MiB", "workers": 1}
    assert list(ooc_isaw.run(66, tmp_path, **light).lanes) == [4]
    for heavy in (54, None):
        with pytest.raises(InputError, match="the minimum is"):
            ooc_isaw.run(66, tmp_path, **light | {"lane": heavy})


@pytest.mark.parametrize(("model", "least"), [("walk", 448), ("ring", 448), ("wall", 480), ("pulled", 480)])
def test_a_first_compile_sets_the_least_memory_of_a_short_run(model, least):
    sweep = Spec.checked(20, model=model).completed().make_sweep()
    with pytest.raises(InputError, match=f"the minimum is {least}MiB"):
        budget.plan_budget(sweep, 380 * MiB, 1, compiled=False)


def test_the_manual_gives_the_least_memory():
    page = (Path(__file__).parents[2] / "docs" / "performance.md").read_text()
    for name in FORMS:
        kind = type(Spec.checked(40, **FORMS[name].choice).make_sweep())
        least = (budget.least_memory(kind(N), compiled=True) // MiB for N in (40, 50, 60, 72) if kind.longest >= N)
        assert f"| {name} | " + " | ".join(f"{each:,}" for each in least) + " |" in page
