"""The command `estimate`."""

import dataclasses
import json
from typing import Annotated

import typer

import ooc_isaw
from ooc_isaw.cli.options import Db, Json, WhichRun
from ooc_isaw.cli.output import say, to_paste
from ooc_isaw.cli.running import Memory, Workers
from ooc_isaw.cli.signals import Signals
from ooc_isaw.models.registry import option_for
from ooc_isaw.units import duration_text, size_text

Within = Annotated[
    str | None,
    typer.Option(
        metavar="TIME", help="In place of --N: find the longest chain that fits this time, the memory and the disk."
    ),
]


def estimate(
    run: WhichRun,
    within: Within = None,
    memory: Memory = None,
    workers: Workers = None,
    db: Db = ".",
    as_json: Json = False,
) -> None:
    """Predict a run's time and disk on this machine, or find the longest run that fits.

    It times a short run in a temporary folder under --db, and scales that by how the work grows.
    """
    from ooc_isaw.jobs.display import Display
    from ooc_isaw.runs.spec import Spec

    with Signals() as signals:
        guess = ooc_isaw.estimate(
            db=db, **vars(run), within=within, memory=memory, workers=workers, progress=Display(), stop=signals.stop
        )
    spec = Spec.of(guess)
    if guess.shipped:
        export = f"export --shipped --N {guess.N}{option_for(spec.definition)}" + " --sizes" * guess.sizes
        say(f"note: the package has these counts already. To get them:{to_paste(export)}")
    if as_json:
        print(json.dumps(dataclasses.asdict(guess), indent=2))
        return
    means = f"{guess.workers} worker{'s' * (guess.workers > 1)} and {size_text(guess.memory)} of memory"
    print(f"N = {guess.N} ({spec.kind}) with {means}")
    print(f"time           {duration_text(guess.seconds)}")
    print(f"peak disk      {size_text(guess.peak_disk)} ({size_text(guess.free_disk)} free)")
    print(f"bytes written  {size_text(guess.bytes_written)}")
    if within is not None:
        print("To start it:" + to_paste(guess.command.removeprefix("ooc-isaw ")))
    if guess.peak_disk > guess.free_disk:
        say("note: the disk will not suffice. Choose a --db with more room.")
