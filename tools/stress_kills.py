"""Kill runs with SIGKILL at seeded random instants, changing memory and workers between them.

Every run that finishes must export exactly what an undisturbed one does, and never report damage.
No process of a job may outlive it.
"""

import argparse
import os
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from ooc_isaw.store.host import process_start
from tools.commands import FORMS, Form, export_of, measure, program
from tools.peak_memory import descendants

# Every other job commits without pause, so that many kills land inside a checkpoint.
EAGER = "import ooc_isaw.engine.checkpoints as c; c.SHORTEST_INTERVAL = c.INTERVAL_SHARE = 0"
# Many workers get processes however short the run is, and it begins when those are ready.
WITH_PROCESSES = """
import time, ooc_isaw.engine.executors as e, ooc_isaw.worker.budget as b
def open_and_wait(self, spares, open=e.Local.open):
    open(self, spares)
    while self._starter and not all(slot.link and slot.link.is_ready() for slot in self._free):
        time.sleep(0.01)
b.WORK_FOR_PROCESSES, e.Local.open = 0, open_and_wait
"""
MEMORIES = [200, 256, 400, 1000]  # In MiB, for up to four workers.
ORPHAN_SECONDS = 5.0
LATEST_KILL_SECONDS = 2.2
# This share of the jobs starts with an empty compile cache, and is killed while it compiles.
COLD_SHARE = 0.05


def await_end(processes: list[int]) -> None:
    deadline = time.monotonic() + ORPHAN_SECONDS
    while alive := [pid for pid in processes if process_start(pid) is not None]:
        if time.monotonic() > deadline:
            sys.exit(f"the processes {alive} have outlived their job")
        time.sleep(0.01)


def job(N: int, form: Form, workers: int | None, db: Path, chance: random.Random, kill: bool) -> bool:
    """Whether it finished."""
    cold = kill and chance.random() < COLD_SHARE
    verb = "resume" if any(db.glob("*/manifest.json")) and chance.random() < 0.5 else "run"
    memory = (MEMORIES[-1] if cold else chance.choice(MEMORIES)) * max((workers or 0) // 4, 1)
    options = ["--memory", f"{memory}M", "--workers", str(workers or chance.randint(1, 4))]
    patch = chance.choice(["", EAGER]) + chance.choice(["", WITH_PROCESSES])
    command = [*program(patch), verb, "--N", str(N), "--db", str(db), *form.options, *options]
    environment = os.environ | ({"NUMBA_CACHE_DIR": str(db / "cache")} if cold else {})
    with subprocess.Popen(
        command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True, env=environment
    ) as process:
        try:
            process.wait(chance.uniform(0, LATEST_KILL_SECONDS) if kill else None)
        except subprocess.TimeoutExpired:
            children = descendants(process.pid)
            process.kill()
            await_end(children)
        messages = process.communicate()[1]
    if process.returncode not in (0, -9) or "damaged" in messages or "Traceback" in messages:
        sys.exit(f"a job exited {process.returncode}:\n{messages}")
    return process.returncode == 0


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=200)
    parser.add_argument("--N", type=int, default=33)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--form", choices=FORMS, default="rows")
    parser.add_argument("--workers", type=int, help="by default, from 1 to 4 at random")
    options = parser.parse_args()
    form, chance, kills, runs = FORMS[options.form], random.Random(options.seed), 0, 0
    with tempfile.TemporaryDirectory() as scratch:
        measure("run", "--N", options.N, "--db", Path(scratch, "undisturbed"), *form.options, "--quiet")
        expected = export_of(Path(scratch, "undisturbed"), form)
        while kills < options.kills:
            runs += 1
            db = Path(scratch, str(runs))
            while not job(options.N, form, options.workers, db, chance, kill=kills < options.kills):
                kills += 1
            if export_of(db, form) != expected:
                sys.exit(f"run {runs} has another table")
            if leftovers := list(db.glob("*/tables/*")):
                sys.exit(f"run {runs} left {leftovers}")
    print(f"{kills} kills in {runs} runs of N = {options.N}: every export is identical")


if __name__ == "__main__":
    main()
