"""Kill runs with SIGKILL at seeded random instants, changing memory and workers between them.

Every run that finishes must export exactly what an undisturbed one does, and never report damage.
"""

import argparse
import os
import random
import subprocess
import sys
import tempfile
from pathlib import Path

from tools.commands import FORMS, Form, export_of, measure, program

# Every other job commits without pause, so that many kills land inside a checkpoint.
EAGER = "import ooc_isaw.engine.checkpoints as c; c.SHORTEST_INTERVAL = c.INTERVAL_SHARE = 0"
MEMORIES = ["200M", "256M", "400M", "1G"]
LATEST_KILL_SECONDS = 2.2
# This share of the jobs starts with an empty compile cache, and is killed while it compiles.
COLD_SHARE = 0.05


def job(N: int, form: Form, db: Path, chance: random.Random, kill: bool) -> bool:
    """Whether it finished."""
    cold = kill and chance.random() < COLD_SHARE
    verb = "resume" if any(db.glob("*/manifest.json")) and chance.random() < 0.5 else "run"
    options = ["--memory", "1G" if cold else chance.choice(MEMORIES), "--workers", str(chance.randint(1, 4))]
    command = [*program(chance.choice(["", EAGER])), verb, "--N", str(N), "--db", str(db), *form.options, *options]
    environment = os.environ | ({"NUMBA_CACHE_DIR": str(db / "cache")} if cold else {})
    with subprocess.Popen(
        command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True, env=environment
    ) as process:
        try:
            process.wait(chance.uniform(0, LATEST_KILL_SECONDS) if kill else None)
        except subprocess.TimeoutExpired:
            process.kill()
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
    options = parser.parse_args()
    form, chance, kills, runs = FORMS[options.form], random.Random(options.seed), 0, 0
    with tempfile.TemporaryDirectory() as scratch:
        measure("run", "--N", options.N, "--db", Path(scratch, "undisturbed"), *form.options, "--quiet")
        expected = export_of(Path(scratch, "undisturbed"), form)
        while kills < options.kills:
            runs += 1
            db = Path(scratch, str(runs))
            while not job(options.N, form, db, chance, kill=kills < options.kills):
                kills += 1
            if export_of(db, form) != expected:
                sys.exit(f"run {runs} has another table")
            if leftovers := list(db.glob("*/tables/*")):
                sys.exit(f"run {runs} left {leftovers}")
    print(f"{kills} kills in {runs} runs of N = {options.N}: every export is identical")


if __name__ == "__main__":
    main()
