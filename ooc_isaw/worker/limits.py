"""What this process may really use: the least of the machine, its cgroups, its affinity, ulimit and its queue."""

import math
import os
import re
import resource
import socket
from collections.abc import Iterator
from pathlib import Path

from ooc_isaw.units import KiB, MiB

MOST_WORKERS = 4096
PROC = Path("/proc")
_RECLAIMABLE = ("active_file", "inactive_file", "slab_reclaimable")  # In memory.stat. Files in tmpfs are not.


def _read(path: Path) -> str:
    try:
        return path.read_text(errors="surrogateescape").strip()
    except OSError:
        return ""


def sizes_in(name: str) -> dict[str, int]:
    """In bytes, from a file of /proc such as "meminfo"."""
    return {field: int(size) * KiB for field, size in re.findall(r"(\w+):\s*(\d+) kB", _read(PROC / name))}


def _mounts() -> Iterator[tuple[str, Path, str, list[str]]]:
    """Each mount's root, mount point, type and options."""
    for line in _read(PROC / "self/mountinfo").splitlines():
        before, _, after = line.partition(" - ")
        root, point = (re.sub(r"\\([0-7]{3})", lambda m: chr(int(m[1], 8)), part) for part in before.split()[3:5])
        yield root, Path(point), after.split()[0], after.split()[-1].split(",")


def _cgroup_folders(controller: str) -> Iterator[Path]:
    """Our cgroup and all above it, in either version: a batch system sets its limit on an ancestor."""
    mounts = [mount for mount in _mounts() if mount[2].startswith("cgroup")]
    for line in _read(PROC / "self/cgroup").splitlines():
        _, controllers, name = line.split(":", 2)
        for root, point, kind, options in mounts:
            version_1 = kind == "cgroup" and controller in options and controller in controllers.split(",")
            if version_1 or (kind == "cgroup2" and not controllers):
                inside = Path(name).relative_to(root) if Path(name).is_relative_to(root) else Path()
                yield from (point / part for part in (inside, *inside.parents))


def _granted(name: str) -> int | None:
    """The number in one of a queue's variables."""
    value = os.environ.get(name, "")
    return int(value) or None if re.fullmatch("[0-9]{1,18}", value) else None


def _cores_of_other_queues() -> Iterator[int]:
    """Grid Engine and LSF list each host's cores, which need not be equal. Other programs too set NCPUS."""
    here = socket.gethostname().partition(".")[0]
    lsf = re.findall(r"(\S+) +([0-9]{1,18})\b", os.environ.get("LSB_MCPU_HOSTS", ""))
    grid_engine = re.findall(r"(?m)^(\S+) +([0-9]{1,18})\b", _read(Path(os.environ.get("PE_HOSTFILE", ""))))
    for hosts in filter(None, (lsf, grid_engine)):
        # A queue may know this host by another name. The job's script runs on the first.
        yield sum(int(cores) for host, cores in hosts if host.partition(".")[0] == here) or int(hosts[0][1])
    names = ["NSLOTS", "LSB_DJOB_NUMPROC"] + ["NCPUS", "PBS_NUM_PPN"] * ("PBS_JOBID" in os.environ)
    yield from filter(None, map(_granted, names))


def _tasks_on_node() -> int:
    """How many tasks `srun` started here together. Slurm's limits and variables are those of them all.

    In a job's own shell this is 1, whatever `--ntasks` says.
    """
    return len(os.environ.get("SLURM_GTIDS", "").split(","))


def usable_cores() -> int:
    """This task's share."""
    own = [len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1]
    own += _cores_of_other_queues()
    shared = []
    for folder in _cgroup_folders("cpu"):
        quota = _read(folder / "cpu.max").split() or [_read(folder / f"cpu.cfs_{x}_us") for x in ("quota", "period")]
        if len(quota) == 2 and all(part.isdigit() for part in quota):
            shared.append(math.ceil(int(quota[0]) / int(quota[1])))
    if cores := _granted("SLURM_CPUS_PER_TASK"):
        own.append(cores)
    if cores := _granted("SLURM_CPUS_ON_NODE"):
        shared.append(cores)
    return max(1, min(own + [cores // _tasks_on_node() for cores in shared]))


def usable_memory() -> int:
    """This task's share, or what other processes have left in its cgroups if that is less."""
    left = (max(0, limit - taken) for limit, taken in _cgroup_memory())
    return min([memory_of_all_tasks() // _tasks_on_node(), *left])


def _cgroup_memory() -> Iterator[tuple[int, int]]:
    """Each limit, and how much of it is taken. The page cache counts against a limit, but is given up on demand."""
    for folder in _cgroup_folders("memory"):
        stat = {name: int(value) for name, value in re.findall(r"(?m)^(\w+) (\d+)$", _read(folder / "memory.stat"))}
        cache = sum(stat.get(f"total_{name}", stat.get(name, 0)) for name in _RECLAIMABLE)
        used = _read(folder / "memory.current") or _read(folder / "memory.usage_in_bytes")
        taken = max(0, int(used) - cache) if used.isdigit() else 0
        values = [_read(folder / name) for name in ("memory.max", "memory.high", "memory.limit_in_bytes")]
        # In version 1, this is the only sign of a parent that a container cannot see.
        values.append(str(stat.get("hierarchical_memory_limit", "")))
        yield from ((int(value), taken) for value in values if value.isdigit())


def memory_of_all_tasks() -> int:
    """The most that one task could take, if the others on the node left it that."""
    limits = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")]
    if available := sizes_in("meminfo").get("MemAvailable"):
        limits.append(available)
    limits += (limit for limit, _ in _cgroup_memory())
    # Linux does not enforce `ulimit -m`, but Slurm sets it to what it enforces itself. Without cgroups, that is
    # the only sign of `srun --mem`: the variables below are then missing, or those of the whole job.
    if (resident := resource.getrlimit(resource.RLIMIT_RSS)[0]) not in (0, resource.RLIM_INFINITY):
        limits.append(resident)
    if megabytes := _granted("SLURM_MEM_PER_NODE"):
        limits.append(megabytes * MiB)
    elif megabytes := _granted("SLURM_MEM_PER_CPU"):
        limits.append(megabytes * MiB * (_granted("SLURM_CPUS_ON_NODE") or usable_cores() * _tasks_on_node()))
    return min(limits)


def spare_address_space() -> int | None:
    """What `ulimit -v` and `ulimit -d` leave, or None without either."""
    limits = [resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA)]
    taken = sizes_in("self/status").get("VmSize", 0)
    return min((limit - taken for limit in limits if limit != resource.RLIM_INFINITY), default=None)


def open_file_limit() -> int | None:
    limit = resource.getrlimit(resource.RLIMIT_NOFILE)[0]
    return None if limit == resource.RLIM_INFINITY else limit


def resident_size() -> int:
    """macOS has no /proc, and counts `ru_maxrss` in bytes."""
    return sizes_in("self/status").get("VmRSS") or resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def peak_resident_size() -> int:
    """Linux's `ru_maxrss` may be that of the process which started this one, so it is only the fallback."""
    return sizes_in("self/status").get("VmHWM") or resident_size()


def is_in_memory(path: Path) -> bool:
    """Whether files there would take RAM."""
    real = Path(os.path.realpath(path))
    kinds = {point: kind for _, point, kind, _ in _mounts()}  # A later mount hides an earlier one.
    return next((kinds[each] for each in (real, *real.parents) if each in kinds), "") in ("tmpfs", "ramfs", "devtmpfs")
