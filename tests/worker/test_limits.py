import os
import resource

import pytest

from ooc_isaw.sweep.rows.lanes import RowSweep
from ooc_isaw.units import GiB, MiB
from ooc_isaw.worker import budget, limits


@pytest.fixture
def machine(tmp_path, monkeypatch):
    """A made-up /proc and /sys, with 64 cores."""
    monkeypatch.setattr(limits, "PROC", tmp_path)
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setattr("os.environ", {name: os.environ[name] for name in ("PATH", "HOME") if name in os.environ})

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


# The variables, and `ulimit -m` in MiB, are those that Slurm 22.05 gave.
@pytest.mark.parametrize(
    ("command", "variables", "resident", "share"),
    [
        ("srun --mem=450M", "GTIDS=0 CPUS_ON_NODE=1", 450, (450, 1)),
        ("srun -n4 --mem=1800M", "GTIDS=0,1,2,3 CPUS_ON_NODE=4", 1800, (450, 1)),
        ("srun -n2 -c3 --mem-per-cpu=100M", "GTIDS=0,1 CPUS_ON_NODE=6 CPUS_PER_TASK=3", 600, (300, 3)),
        ("sbatch -n4 --mem-per-cpu=450M", "GTIDS=0 NTASKS=4 CPUS_ON_NODE=4 MEM_PER_CPU=450", 1800, (1800, 4)),
        ("srun in that", "GTIDS=0,1,2,3 NTASKS=4 CPUS_ON_NODE=4 MEM_PER_CPU=450", 1800, (450, 1)),
        ("srun -n1 --exact --mem=300M in that", "GTIDS=0 CPUS_ON_NODE=1 MEM_PER_CPU=450", 300, (300, 1)),
        ("salloc -n4 --mem=1800M srun", "GTIDS=0,1,2,3 CPUS_ON_NODE=4 MEM_PER_NODE=1800", 1800, (450, 1)),
    ],
)
def test_a_task_takes_its_share(machine, monkeypatch, command, variables, resident, share):
    os.environ.update(f"SLURM_{each}".split("=") for each in variables.split())
    real = resource.getrlimit
    monkeypatch.setattr(
        resource, "getrlimit", lambda kind: (resident * MiB,) * 2 if kind == resource.RLIMIT_RSS else real(kind)
    )
    assert (limits.usable_memory() // MiB, limits.usable_cores()) == share


def test_the_tasks_on_this_node_share_a_cgroup_unless_told_otherwise(machine):
    machine(
        {
            "self/cgroup": "0::/job_7/step_0/task_1",
            "self/mountinfo": "30 1 0:26 / ROOT/cg rw - cgroup2 cgroup2 rw",
            "cg/job_7/memory.max": str(1000 * MiB),
            "cg/job_7/cpu.max": "600000 100000",
        }
    )
    os.environ.update(SLURM_NTASKS="5", SLURM_STEP_TASKS_PER_NODE="3,2", SLURM_GTIDS="3,4")
    plan = budget.plan_budget(RowSweep(30), None, None, compiled=True)
    assert (plan.memory, plan.workers) == (300 * MiB, 3)
    plan = budget.plan_budget(RowSweep(30), 700 * MiB, 5, compiled=True)
    assert (plan.memory, plan.workers, plan.notices) == (700 * MiB, 5, ())


VERSION_1 = {"self/cgroup": "4:memory:/a/b", "self/mountinfo": "31 1 0:27 /a/b ROOT/cg rw - cgroup cgroup rw,memory"}
VERSION_2 = {"self/cgroup": "0::/b", "self/mountinfo": "30 1 0:26 / ROOT/cg rw - cgroup2 cgroup2 rw"}


@pytest.mark.parametrize(
    ("version", "files", "stat", "left"),
    [
        (VERSION_2, {"max": 900, "current": 700}, {"anon": 700}, 200),
        (VERSION_2, {"max": 900, "current": 890}, {"file": 800, "active_file": 100, "inactive_file": 500}, 610),
        (VERSION_2, {"high": 900, "current": 950}, {}, 0),
        (VERSION_1, {"limit_in_bytes": 900, "usage_in_bytes": 800}, {"active_file": 9, "total_active_file": 300}, 400),
        (VERSION_1, {"limit_in_bytes": 2**43, "usage_in_bytes": 100}, {"hierarchical_memory_limit": 900}, 800),
    ],
    ids=["in use", "page cache and tmpfs", "full", "version 1", "hidden parent"],
)
def test_the_default_allows_for_what_a_cgroup_holds(machine, version, files, stat, left):
    machine(version | {f"cg/memory.{name}": str(value * MiB) for name, value in files.items()})
    machine({"cg/memory.stat": "".join(f"{name} {value * MiB}\n" for name, value in stat.items())})
    assert (limits.usable_memory(), limits.memory_of_all_tasks()) == (left * MiB, 900 * MiB)


@pytest.mark.parametrize(
    ("variables", "cores"),
    [
        ({"NSLOTS": "3"}, 3),
        ({"NSLOTS": "8", "PE_HOSTFILE": "hosts"}, 3),
        ({"LSB_DJOB_NUMPROC": "8", "LSB_MCPU_HOSTS": "here 1 b 7"}, 1),
        ({"LSB_DJOB_NUMPROC": "8", "LSB_MCPU_HOSTS": "a 1 here.example 7"}, 7),
        ({"LSB_DJOB_NUMPROC": "8", "LSB_MCPU_HOSTS": "alias 2 b 6"}, 2),
        ({"PBS_JOBID": "7", "NCPUS": "5"}, 5),
        ({"PBS_JOBID": "7", "PBS_NUM_PPN": "6"}, 6),
        ({"NCPUS": "5", "NSLOTS": "0", "LSB_DJOB_NUMPROC": "²"}, 64),
    ],
)
def test_other_queues_grant_cores(machine, tmp_path, monkeypatch, variables, cores):
    monkeypatch.setattr(limits.socket, "gethostname", lambda: "here.example")
    monkeypatch.chdir(tmp_path)
    (tmp_path / "hosts").write_text(
        "a 5 all.q@a UNDEFINED\nhere 2 all.q@here UNDEFINED\nhere 1 long.q@here UNDEFINED\n"
    )
    os.environ.update(variables)
    assert limits.usable_cores() == cores
