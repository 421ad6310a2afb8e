"""Write the tiny runs of the present storage format, which every later release must open.

Each form gets a finished run and a half-run. The diagonal also gets a part's file, and the other part half run.
Run it when the format's number goes up, or a form is added. It never replaces a fixture.
"""

import contextlib
import tempfile
import threading
from pathlib import Path

import ooc_isaw
from ooc_isaw.engine.schedule import Tuning
from ooc_isaw.jobs import job
from ooc_isaw.jobs.request import Request
from ooc_isaw.models.registry import MODELS
from ooc_isaw.runs.spec import Spec
from ooc_isaw.store import manifest
from ooc_isaw.worker.task import Outcome, Task
from ooc_isaw.worker.workspace import Capacity
from tools.commands import FORMS, Form


def length_for(form: Form) -> int:
    """Of a half-run. Its tables must take several chunks."""
    model = MODELS[form.model]
    return 30 if model.is_closed else 15 if model.variables or form.sizes else 18


def half_run(N: int, db: Path, form: Form, part: str | None = None) -> None:
    """It stops inside a pass that begins inside a row, after another lane has finished."""
    stop, lanes = threading.Event(), set()

    def watch(task: Task, outcome: Outcome) -> None:
        lanes.add(task.lane)
        inside = task.sweep.locate(task.lane, task.position)[1] and task.keys.stop
        if len(lanes) > 1 and inside and len(task.inputs) > 1 and outcome.harvest:
            stop.set()

    tuning = Tuning(Capacity(2000, block_bytes=2500), chunk_bytes=3000, pass_cells=3)
    request = Request("1GiB", 1, stop=stop, on_task=watch, tuning=tuning)
    with contextlib.suppress(ooc_isaw.Stopped):
        job.finish(job.plan(db, Spec.checked(N, **form.choice, part=part)), request)


def main() -> None:
    fixtures = Path(f"tests/fixtures/format-{manifest.FORMAT}")
    for name, form in FORMS.items():
        if not (fixtures / name).exists():
            ooc_isaw.run(10, fixtures / name, memory="1GiB", workers=1, **form.choice)
            half_run(length_for(form), fixtures / name, form)
    if not (fixtures / "parts").exists():
        half_run(18, fixtures / "parts", FORMS["diagonal"], "part 2/2")
        with tempfile.TemporaryDirectory() as db:
            ooc_isaw.run(18, db, sweep="diagonal", part="1/2").write(fixtures / "parts" / "first.json")
    for db_path in sorted(fixtures.iterdir()):
        print(*ooc_isaw.status(db_path), sep="\n")


if __name__ == "__main__":
    main()
