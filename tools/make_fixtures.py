"""Write the tiny finished run and half-run of the present storage format, which every later release must open.

Run it once, when the format's number goes up. It refuses to replace the fixtures of a format.
"""

import contextlib
import threading
from pathlib import Path

import ooc_isaw
from ooc_isaw.engine.schedule import Tuning
from ooc_isaw.runs.job import Request, carry_out
from ooc_isaw.store import manifest
from ooc_isaw.worker.task import Outcome, Task
from ooc_isaw.worker.workspace import Shape


def main() -> None:
    db, stop, widths = Path(f"tests/fixtures/format-{manifest.FORMAT}"), threading.Event(), set()
    db.mkdir(parents=True)
    ooc_isaw.run(10, db, memory="1GiB", workers=1)

    def stop_inside_a_pass(task: Task, outcome: Outcome) -> None:
        widths.add(task.lane)
        if (
            len(widths) > 1
            and task.position % task.lane
            and task.keys.stop
            and len(task.inputs) > 1
            and outcome.harvest
        ):
            stop.set()

    tuning = Tuning(Shape(2000, block_bytes=2500), chunk_bytes=3000, pass_cells=3)
    with contextlib.suppress(ooc_isaw.Stopped):
        carry_out(18, db, Request("1GiB", 1, stop=stop, on_task=stop_inside_a_pass, tuning=tuning))
    print(*ooc_isaw.status(db), sep="\n")


if __name__ == "__main__":
    main()
