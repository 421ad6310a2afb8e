"""Run the command line in a process of its own, as the tools do."""

import os
import subprocess
import sys
import time
from typing import Any, NamedTuple

from ooc_isaw.models.registry import SWEEPS


class Form(NamedTuple):
    """A kind of run."""

    model: str
    sweep: str
    sizes: bool = False
    boxes: bool = False  # Whether it gives them.

    @property
    def choice(self) -> dict[str, Any]:
        """As the API takes it."""
        return {"model": self.model, "sweep": self.sweep, "sizes": self.sizes}

    @property
    def options(self) -> list[str]:
        return ["--model", self.model, "--sweep", self.sweep, *["--sizes"] * self.sizes]

    @property
    def detail(self) -> list[str]:
        """The options that export all that it gives."""
        return ["--by-box"] * self.boxes + ["--sizes"] * self.sizes


FORMS = {
    sweep.form: Form(model.name, sweep.name, "sizes" in sweep.outputs, "boxes" in sweep.outputs)
    for sweep, model in SWEEPS.items()
}


def program(patch: str = "") -> list[str]:
    """`patch` is Python to run first, to set a constant."""
    return [sys.executable, "-c", f"{patch}\nimport ooc_isaw.__main__"] if patch else [sys.executable, "-m", "ooc_isaw"]


def output_of(*arguments: object) -> str:
    done = subprocess.run([*program(), *map(str, arguments)], capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"ooc-isaw {' '.join(map(str, arguments))} exited {done.returncode}:\n{done.stderr}")
    return done.stdout


def export_of(db: object, form: Form) -> str:
    return output_of("export", "--db", db, *form.detail)


class Usage(NamedTuple):
    seconds: float
    memory: int  # Peak resident bytes.


def measure(*arguments: object) -> Usage:
    started = time.perf_counter()
    process = subprocess.Popen([*program(), *map(str, arguments)], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"ooc-isaw {' '.join(map(str, arguments))} failed")
    return Usage(time.perf_counter() - started, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024))
