"""The command `estimate`."""

import dataclasses
import json

from ooc_isaw.cli import options
from ooc_isaw.cli.options import Db, Json
from ooc_isaw.cli.running import Lane, Length, Memory, Model, Part, Sizes, Sweep, Workers, exit_on
from ooc_isaw.cli.signals import Signals
from ooc_isaw.errors import Stopped
from ooc_isaw.units import duration_text, size_text


def estimate(
    length: Length,
    model: Model = "walk",
    sweep: Sweep = None,
    sizes: Sizes = False,
    part: Part = None,
    lane: Lane = None,
    memory: Memory = None,
    workers: Workers = None,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Predict a run's time and disk on this machine.

    It times a short run in a temporary folder under --db, and scales that by how the work grows.
    """
    from ooc_isaw.jobs import estimation
    from ooc_isaw.jobs.display import Display
    from ooc_isaw.runs.spec import Spec

    choice, display = options.choice(length, model, sweep, sizes, part, lane), Display()
    with Signals() as signals:
        try:
            guess = estimation.estimate(
                db=options.db_or_default(db),
                **choice,
                memory=memory,
                workers=options.workers(workers),
                progress=display,
                stop=signals.stop,
            )
        except Stopped as stopped:
            cause, ending = exit_on(stopped, signals)
            display.warn(cause)
            raise ending from None
    if as_json:
        print(json.dumps(dataclasses.asdict(guess), indent=2))
        return
    means = f"{guess.workers} worker{'s' * (guess.workers > 1)} and {size_text(guess.memory)} of memory"
    print(f"N = {guess.N} ({Spec.of(guess).kind}) with {means}")
    print(f"time           {duration_text(guess.seconds)}")
    print(f"peak disk      {size_text(guess.peak_disk)} ({size_text(guess.free_disk)} free)")
    print(f"bytes written  {size_text(guess.bytes_written)}")
    if guess.peak_disk > guess.free_disk:
        display.warn("note: the disk will not suffice. Choose a --db with more room.")
