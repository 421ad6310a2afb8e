"""The command `estimate`."""

import dataclasses
import json
from typing import Annotated

import typer

from ooc_isaw.cli import options
from ooc_isaw.cli.options import Db, Json, NewRun
from ooc_isaw.cli.running import Memory, Workers, exit_on
from ooc_isaw.cli.signals import Signals
from ooc_isaw.cli.words import as_called
from ooc_isaw.errors import Stopped
from ooc_isaw.units import duration_text, size_text

Within = Annotated[
    str | None,
    typer.Option(
        metavar="TIME", help="In place of --N: find the longest chain that fits this time, the memory and the disk."
    ),
]


@dataclasses.dataclass(frozen=True)
class PlannedRun(NewRun):
    length: Annotated[str | None, typer.Option("--N", metavar="N", help="Monomers in the chain (not steps).")] = None  # type: ignore[assignment]


def estimate(
    run: PlannedRun,
    within: Within = None,
    memory: Memory = None,
    workers: Workers = None,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Predict a run's time and disk on this machine, or find the longest run that fits.

    It times a short run in a temporary folder under --db, and scales that by how the work grows.
    """
    from ooc_isaw.jobs import estimation
    from ooc_isaw.jobs.display import Display
    from ooc_isaw.models.registry import option_for
    from ooc_isaw.runs.spec import Spec

    choice, display = run.arguments, Display()
    with Signals() as signals:
        try:
            guess = estimation.estimate(
                db=options.db_or_default(db),
                **choice,
                within=within,
                memory=memory,
                workers=options.workers(workers),
                progress=display,
                stop=signals.stop,
            )
        except Stopped as stopped:
            cause, ending = exit_on(stopped, signals)
            display.warn(cause)
            raise ending from None
    spec = Spec.of(guess)
    if guess.shipped:
        export = f"export --shipped --N {guess.N}{option_for(spec.definition)}" + " --sizes" * guess.sizes
        display.warn(as_called(f"note: the package has these counts already. To get them:\n  ooc-isaw {export}"))
    if as_json:
        print(json.dumps(dataclasses.asdict(guess), indent=2))
        return
    means = f"{guess.workers} worker{'s' * (guess.workers > 1)} and {size_text(guess.memory)} of memory"
    print(f"N = {guess.N} ({spec.kind}) with {means}")
    print(f"time           {duration_text(guess.seconds)}")
    print(f"peak disk      {size_text(guess.peak_disk)} ({size_text(guess.free_disk)} free)")
    print(f"bytes written  {size_text(guess.bytes_written)}")
    if within is not None:
        print(as_called(f"To start it:\n  {guess.command}"))
    if guess.peak_disk > guess.free_disk:
        display.warn("note: the disk will not suffice. Choose a --db with more room.")
