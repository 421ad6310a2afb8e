"""The command `limit`, which gives the thermodynamics of an endless chain."""

from __future__ import annotations

from typing import Annotated

import typer

from ooc_isaw.cli.analysing import ContactWeights, Report, temperature_option
from ooc_isaw.cli.output import say
from ooc_isaw.cli.running import Memory, Workers


def limit(
    T: Annotated[
        str | None,
        temperature_option("Temperatures: a value (1.5, or inf), a list (0.5,1,2), or a range FIRST:LAST:STEP."),
    ] = None,
    u: ContactWeights = None,
    width: Annotated[
        int | None,
        typer.Option(
            metavar="L",
            help="The widest cylinder, from 9. Each more takes four times the time and memory. Default: 11.",
        ),
    ] = None,
    slit: Annotated[
        int | None, typer.Option(metavar="D", help="Put the chain in a slit, D sites wide. Nothing is extrapolated.")
    ] = None,
    memory: Memory = None,
    workers: Workers = None,
    *,
    report: Report,
) -> None:
    """Give the thermodynamics of an endless chain.

    For each temperature it gives the phase, the growth constant mu, and the free energy, contacts and specific heat
    of one monomer, each with an error. They come from a transfer matrix on endless cylinders, and need no table.
    """
    from ooc_isaw.analysis.fields import temperatures
    from ooc_isaw.analysis.limit import RANGE_STEPS, decimal_limits, remarks

    report.check()
    chosen = temperatures(T, u, RANGE_STEPS)
    rows = decimal_limits(chosen, width, slit, memory, workers, progress=True)
    report.rows(rows[0]._fields, rows)
    for sentence in remarks(chosen, width) if slit is None else []:
        say(sentence)
    if any(each.mu is None for each in rows):
        raise typer.Exit(1)
