"""Submit the manual's batch scripts to a real Slurm on loopback, with a small N.

    python -m tools.check_slurm [CHECK ...]

It needs root, and Debian's slurm-wlm and munge. Slurm looks at time limits twice a minute, so it takes some minutes.
"""

import argparse
import contextlib
import os
import re
import shutil
import signal
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import ooc_isaw
from tools.loopback_slurm import LoopbackSlurm, isolate, wait_until

DOCS = Path(__file__).parent.parent / "docs"
HEADINGS = {
    "basic": ("batch.md", "A whole run, or an array of parts"),
    "own_disks": ("batch.md", "Parts on the nodes' own disks"),
    "tasks": ("batch.md", "Several parts in one job"),
    "dask": ("batch.md", "One run on many nodes"),
}
PARTS = 3
N = 36  # Each part takes a few seconds, which is long enough to be caught at work.
CROWDED_N = 42  # Tasks that each took the whole job's memory as theirs would be killed at this length.
ONE_CORE = ("--cpus-per-task=1",)
TWO_WORKERS = ("--nodes=1", "--ntasks-per-node=2")
# Without a host, Dask would look for the interface that leads to the internet.
DASK_ON_LOOPBACK = f"""#!/bin/sh
exec "{sys.executable}" -m dask "$@" --host 127.0.0.1 --dashboard-address 127.0.0.1:0
"""


def script(name: str, length: int) -> str:
    """As in the manual, but for N and the size of an array."""
    page, heading = HEADINGS[name]
    section = (DOCS / page).read_text().split(f"\n## {heading}\n")[1]
    text = section.split("```bash\n")[1].split("```")[0]
    return re.sub(r"(task/|--array=1-)16\b", rf"\g<1>{PARTS}", text.replace("--N 61", f"--N {length}"))


def processes() -> Iterator[tuple[int, list[str]]]:
    """The live ones, with their arguments. Only those of our own namespace can be seen."""
    for path in Path("/proc").glob("[0-9]*/cmdline"):
        with contextlib.suppress(OSError):
            if words := path.read_text().split("\0")[:-1]:
                yield int(path.parent.name), words


def is_warned(process: int) -> bool:
    """Whether a process that we stopped has SIGUSR1 waiting. If it is a task, Slurm wakes it to take the signal."""
    with contextlib.suppress(OSError):
        status = dict(line.split(":", 1) for line in Path(f"/proc/{process}/status").read_text().splitlines())
        return "stopped" not in status["State"] or bool(int(status["ShdPnd"], 16) >> (signal.SIGUSR1 - 1) & 1)
    return True


class Job:
    """A script that has been submitted from a folder of its own."""

    def __init__(self, slurm: LoopbackSlurm, name: str, *options: str, length: int = N) -> None:
        self.slurm, self.length = slurm, length
        self.folder = Path(tempfile.mkdtemp(prefix=f"{name}-", dir=slurm.folder))
        self.db = self.folder / "scratch"
        self.db.mkdir()
        (self.folder / "job.sh").write_text(script(name, length))
        variables = f"--export=ALL,SCRATCH={self.db},TMPDIR={self.db}"
        self.id = slurm.ask("sbatch", "--parsable", variables, *options, "job.sh", folder=self.folder)

    def column(self, name: str) -> list[str]:
        """What `squeue` says of each task of the array, or of the job."""
        options = ("--noheader", "--array", "--states=all", "--sort=i", f"--Format={name}")
        return self.slurm.ask("squeue", f"--jobs={self.id}", *options).split()

    def log(self) -> str:
        return "".join(path.read_text() for path in sorted(self.folder.glob("slurm-*.out")))

    def has_ended(self) -> bool:
        return not {"PENDING", "RUNNING", "COMPLETING"} & {*self.column("State")}

    def saved(self, part: str | None) -> float:
        return sum(each.fraction for each in ooc_isaw.status(self.db, part=part))

    def catch_at_work(self, part: str | None) -> int:
        """The run's process, once it has written some new tables."""
        pattern = f"*{part.replace('/', 'of') if part else ''}/tables/*.lmdb"
        old, new = set(self.db.glob(pattern)), set[Path]()

        def has_worked() -> bool:
            assert not self.has_ended(), f"the job ended too soon:\n{self.log()}"
            new.update(set(self.db.glob(pattern)) - old)
            return len(new) >= 10

        wait_until(has_worked, "the run has written tables")
        (process,) = (pid for pid, words in processes() if words[2:3] == ["run"] and (not part or part in words))
        return process

    def warn(self, task: str = "", part: str | None = None) -> None:
        """Bring the time limit so near that Slurm warns of it. The run is paused first, or it would finish."""
        before, process = self.saved(part), self.catch_at_work(part)
        os.kill(process, signal.SIGSTOP)
        wait_until(lambda: not is_warned(process), "the run is paused")
        name = f"{self.id}_{task}" if task else self.id
        (minutes,) = re.findall(r"RunTime=00:(\d+)", self.slurm.ask("scontrol", "show", "job", name))
        self.slurm.ask("scontrol", "update", f"JobId={name}", f"TimeLimit={int(minutes) + 2}")
        wait_until(lambda: is_warned(process), "the warning reaches the run")
        self.slurm.ask("scontrol", "update", f"JobId={name}", "TimeLimit=12:00:00")
        with contextlib.suppress(ProcessLookupError):
            os.kill(process, signal.SIGCONT)
        wait_until(lambda: process not in dict(processes()), "the run has stopped")
        assert before < (after := self.saved(part)) < 1, f"nothing was saved:\n{self.log()}"
        print(f"  warned: {part or 'the run'} saved at {after:.1%}")

    def finish(self, restarts: list[int]) -> None:
        wait_until(self.has_ended, "the job has ended")
        assert {*self.column("State")} == {"COMPLETED"}, f"{self.column('State')}\n{self.log()}"
        assert (seen := list(map(int, self.column("RestartCnt")))) == restarts, f"requeued {seen} times"
        if parts := sorted(path.name for path in self.folder.glob("counts?.json")):
            self.slurm.ask("ooc-isaw", "merge", *parts, "--output", "counts.json", folder=self.folder)
        table, shipped = ooc_isaw.read_table(self.folder / "counts.json"), ooc_isaw.shipped_table()
        assert all(table.count(n) == shipped.count(n) for n in range(1, self.length + 1)), "the table is wrong"
        print(f"  requeued {seen} times, and every count up to N = {self.length} is exact")


def tasks(slurm: LoopbackSlurm) -> None:
    job = Job(slurm, "tasks", *ONE_CORE, "--mem-per-cpu=450M", length=CROWDED_N)
    job.warn(part="1/4")
    job.finish([1])
    for path in sorted(job.folder.glob("counts?.json")):
        starts = ooc_isaw.read_part(path).provenance["jobs"]
        cap, peak = (max(start[key] for start in starts) >> 20 for key in ("memory", "peak_memory"))
        assert peak <= cap <= 450 and {start["workers"] for start in starts} == {1}, starts
        print(f"  {path.name}: one worker, a cap of {cap} MiB and a peak of {peak} MiB")


def warning(slurm: LoopbackSlurm) -> None:
    job = Job(slurm, "basic", *ONE_CORE)
    job.warn()
    job.finish([1])


def array(slurm: LoopbackSlurm) -> None:
    job = Job(slurm, "basic", *ONE_CORE, f"--array=1-{PARTS}", length=N + 2)
    for _ in range(2):
        job.warn(str(PARTS), f"{PARTS}/{PARTS}")
    job.finish([0] * (PARTS - 1) + [2])


def own_disks(slurm: LoopbackSlurm) -> None:
    Job(slurm, "own_disks", length=20).finish([0] * PARTS)


def dask(slurm: LoopbackSlurm) -> None:
    job = Job(slurm, "dask", *TWO_WORKERS)
    job.warn()
    job.finish([1])
    left = [words for _, words in processes() if re.search("-m dask |multiprocessing", " ".join(words))]
    assert not left and not any(job.db.glob("dask-??????")), f"left behind: {left}"


def cancel(slurm: LoopbackSlurm) -> None:
    for name, options, part in (("basic", ONE_CORE, None), ("dask", TWO_WORKERS, None), ("tasks", ONE_CORE, "1/4")):
        job = Job(slurm, name, *options, length=CROWDED_N)
        job.catch_at_work(part)
        slurm.ask("scancel", job.id)
        wait_until(job.has_ended, "the job has ended")
        assert (job.column("State"), job.column("RestartCnt")) == (["CANCELLED"], ["0"])
        assert job.saved(part) > 0 and "To continue" in job.log(), job.log()
        print(f"  the {name} script saved at {job.saved(part):.1%}")


def srun(slurm: LoopbackSlurm) -> None:
    command = "srun --mem=450M ooc-isaw run --N 20 --sweep diagonal --db srun --output srun.json"
    slurm.ask(*command.split(), folder=slurm.folder)
    (start,) = ooc_isaw.read_table(slurm.folder / "srun.json").provenance["jobs"]
    assert start["memory"] <= 450 << 20, start
    print(f"  a cap of {start['memory'] >> 20} MiB")


CHECKS = {check.__name__: check for check in (tasks, warning, array, own_disks, dask, cancel, srun)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("checks", nargs="*", metavar="CHECK", help=f"{', '.join(CHECKS)}. Default: all")
    parser.add_argument("--isolated", action="store_true", help=argparse.SUPPRESS)
    chosen = parser.parse_args().checks or list(CHECKS)
    if unknown := [name for name in chosen if name not in CHECKS]:
        parser.error(f"there is no check {unknown[0]}. Choose from {', '.join(CHECKS)}")
    isolate("tools.check_slurm")
    folder = Path(tempfile.mkdtemp(prefix="slurm-"))
    (folder / "bin").mkdir()
    (folder / "bin/dask").write_text(DASK_ON_LOOPBACK)
    (folder / "bin/dask").chmod(0o755)
    os.environ["PATH"] = f"{folder / 'bin'}:{Path(sys.executable).parent}:{os.environ['PATH']}"
    if "tasks" in chosen:  # Compiling is when they need most memory.
        os.environ["NUMBA_CACHE_DIR"] = str(folder)
    print(f"If a check fails, its logs stay in {folder}.")
    with LoopbackSlurm(folder) as slurm:
        for name in filter(chosen.__contains__, CHECKS):
            print(name, flush=True)
            CHECKS[name](slurm)
    shutil.rmtree(folder)
    print("Every check passed.")


if __name__ == "__main__":
    main()
