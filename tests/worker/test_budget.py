import pytest

from ooc_isaw import InputError
from ooc_isaw.sweep.rows.lanes import RowSweep
from ooc_isaw.units import GiB, MiB
from ooc_isaw.worker import budget, limits


@pytest.fixture
def machine(tmp_path, monkeypatch):
    """A made-up /proc and /sys, with 64 cores."""
    monkeypatch.setattr(limits, "PROC", tmp_path)
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(64), raising=False)
    for name in ("CPUS_PER_TASK", "CPUS_ON_NODE", "MEM_PER_NODE", "MEM_PER_CPU"):
        monkeypatch.delenv(f"SLURM_{name}", raising=False)

    def write(files):
        for name, content in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(content.replace("ROOT", str(tmp_path)))

    return write


def test_a_limit_on_an_outer_cgroup_counts(machine):
    machine(
        {
            "self/cgroup": "0::/slurm/job_7/step_0/task_0",
            "self/mountinfo": "30 1 0:26 / ROOT/cg rw - cgroup2 cgroup2 rw",
            "cg/slurm/job_7/step_0/task_0/memory.max": "max",
            "cg/slurm/job_7/step_0/cpu.max": "max 100000",
            "cg/slurm/job_7/memory.max": str(700 * MiB),
            "cg/slurm/cpu.max": "250000 100000",
        }
    )
    assert (limits.usable_memory(), limits.usable_cores()) == (700 * MiB, 3)


def test_cgroups_of_version_1_in_a_container(machine):
    machine(
        {
            "self/cgroup": "4:memory:/docker/abc/job\n3:cpu,cpuacct:/docker/abc",
            "self/mountinfo": "31 1 0:27 /docker/abc ROOT/my\\040memory rw - cgroup cgroup rw,memory\n"
            "32 1 0:28 /docker/abc ROOT/cpu rw - cgroup cgroup rw,cpu,cpuacct",
            "my memory/job/memory.limit_in_bytes": "9223372036854771712",
            "my memory/memory.limit_in_bytes": str(600 * MiB),
            "cpu/cpu.cfs_quota_us": "-1",
            "cpu/cpu.cfs_period_us": "100000",
        }
    )
    assert (limits.usable_memory(), limits.usable_cores()) == (600 * MiB, 64)


def test_slurm_without_cgroups(machine, monkeypatch):
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "4")
    monkeypatch.setenv("SLURM_MEM_PER_CPU", "200")
    plan = budget.plan_budget(RowSweep(40), None, None, compiled=True)
    assert (plan.workers, plan.memory) == (4, 480 * MiB)
    assert "only 800 MiB" in budget.plan_budget(RowSweep(40), 8 * GiB, None, compiled=True).notices[0]


@pytest.mark.parametrize("N", [1, 30, 46, 62])
@pytest.mark.parametrize("compiled", [True, False])
def test_the_minimum_that_is_named_is_accepted_and_holds_the_workers(N, compiled):
    least = budget.least_memory(RowSweep(N), compiled)
    with pytest.raises(InputError, match=f"minimum is --memory {least // MiB}MiB"):
        budget.plan_budget(RowSweep(N), least - 1, 1, compiled)
    for cap in (least, least + 300 * MiB):
        plan = budget.plan_budget(RowSweep(N), cap, 500, compiled)
        assert (
            budget.base_bytes(RowSweep(N)) + plan.workers * (plan.shape.size(RowSweep(N)) + budget.WORKER_BYTES) <= cap
        )
        assert f"allows {plan.workers} worker" in plan.notices[-1]
