"""Damage the files of a half-finished run in seeded random ways, and resume each copy in a new process.

Each must give the exact table and name the file, or, with both manifests gone, refuse. None may crash.
"""

import argparse
import contextlib
import random
import shutil
import subprocess
import sys
import tempfile
import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import ooc_isaw
from ooc_isaw.engine.schedule import Tuning
from ooc_isaw.jobs.job import Request, finish, plan
from ooc_isaw.runs.spec import Spec
from ooc_isaw.store import manifest
from ooc_isaw.worker.task import Outcome, Task
from ooc_isaw.worker.workspace import Capacity
from tools.commands import FORMS, Form, program
from tools.stress_kills import WITH_PROCESSES

LENGTHS = {"rows": 26, "diagonal": 26, "sizes": 22, "ring": 40, "ring-diagonal": 40}
MARKED_LENGTH = 22  # For the other kinds of run.
HALF_WAY_TASKS = 330
# Every other resume skips the audit of whole files, as if the damage came during the run.
UNAUDITED = "import ooc_isaw.engine.coordinator as c; c.AUDIT_SECONDS = 0"
HARMS = [
    "flip",
    "flip",
    "flip near a page start",
    "zero a page",
    "truncate",
    "extend",
    "empty",
    "remove",
    "swap",
    "replace",
]
PAGE = 4096


def make_half_run(db: Path, length: int, form: Form) -> None:
    stop, tasks = threading.Event(), []

    def count(task: Task, _: Outcome) -> None:
        tasks.append(task)
        if len(tasks) >= HALF_WAY_TASKS and len(task.inputs) > 2 and task.keys.stop:
            stop.set()

    tuning = Tuning(Capacity(5000, 8176), 30_000, 3)
    with contextlib.suppress(ooc_isaw.Stopped):
        request = Request(workers=3, stop=stop, on_task=count, tuning=tuning)
        finish(plan(db, Spec.checked(length, **form.choice)), request)


def harm(path: Path, other: Path, kind: str, chance: random.Random) -> None:
    content = bytearray(before := path.read_bytes())
    at = chance.randrange(len(content))
    if kind.startswith("flip"):
        content[min(at // PAGE * PAGE + chance.randrange(64), at) if "page" in kind else at] ^= 1 << chance.randrange(8)
    elif kind == "zero a page":
        start = at // PAGE * PAGE
        content[start : start + PAGE] = bytes(len(content[start : start + PAGE]))
    elif kind in ("truncate", "empty"):
        del content[at if kind == "truncate" else 0 :]
    elif kind == "extend":
        content += chance.randbytes(chance.randint(1, PAGE))
    elif kind in ("swap", "replace"):
        content = bytearray(other.read_bytes())
        if kind == "swap":
            other.write_bytes(before)
    path.write_bytes(content)
    if kind == "remove":
        path.unlink()


def trial(half: Path, expected: ooc_isaw.DensityOfStates, seed: int, workers: int) -> str:
    chance, db = random.Random(seed), shutil.copytree(half, half.with_name(str(seed)))
    shards, manifests = sorted(db.glob("*/tables/*")), [next(db.iterdir()) / name for name in manifest.NAMES]
    victims = chance.choices([[chance.choice(shards)], [chance.choice(manifests)], manifests], [15, 4, 1])[0]
    kind, audited = chance.choice(HARMS), chance.random() < 0.5
    others = chance.sample([shard for shard in shards if shard not in victims], len(victims))
    for victim, other in zip(victims, others, strict=True):
        harm(victim, other, kind, chance)
    command = [
        *program(WITH_PROCESSES + UNAUDITED * (not audited)),
        "resume",
        "--db",
        str(db),
        "--workers",
        str(workers),
    ]
    done = subprocess.run(command, capture_output=True, text=True)
    named = any(path.name in done.stderr for path in victims + others * (kind == "swap"))
    if "Traceback" in done.stderr or done.returncode not in (0, 1):
        verdict = "CRASH"
    elif done.returncode:
        verdict = "refused, naming both manifests" if victims == manifests and named else "NEEDLESS REFUSAL"
    elif ooc_isaw.load(db) != expected:
        verdict = "WRONG TABLE"
    elif named:
        verdict = "exact, naming the file"
    else:
        verdict = "UNNOTICED" if audited or victims[0] in manifests else "exact, the damage never read"
    if verdict.isupper():
        print(f"seed {seed}: {kind} {victims[0].name}: {verdict}\n{done.stderr}")
    shutil.rmtree(db)
    return verdict


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--damages", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--form", choices=FORMS, default="rows")
    parser.add_argument("--workers", type=int, default=1, help="of each resumed run")
    options = parser.parse_args()
    form, length = FORMS[options.form], LENGTHS.get(options.form, MARKED_LENGTH)
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(2) as pool:
        expected = ooc_isaw.run(length, Path(scratch, "whole"), **form.choice)
        make_half_run(half := Path(scratch, "half"), length, form)
        seeds = range(options.seed, options.seed + options.damages)
        verdicts = Counter(pool.map(lambda seed: trial(half, expected, seed, options.workers), seeds))
    for verdict, count in verdicts.most_common():
        print(f"{count:5}  {verdict}")
    sys.exit(any(verdict.isupper() for verdict in verdicts))


if __name__ == "__main__":
    main()
