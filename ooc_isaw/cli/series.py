"""The command `series`, which extrapolates finite chains to an endless one."""

from __future__ import annotations

from typing import Annotated

import typer

from ooc_isaw.cli import options
from ooc_isaw.cli.analysing import (
    ContactWeights,
    FieldsOrHeld,
    FreeTableOptions,
    Report,
    SecondWeights,
    lengths_option,
    temperature_option,
)
from ooc_isaw.cli.output import say


def series(
    u: ContactWeights = None,
    temperatures: Annotated[
        str | None, temperature_option("Temperatures, in place of --u, and given as it is.")
    ] = None,
    y: SecondWeights = None,
    length: Annotated[str | None, lengths_option("Use only the chains of up to N monomers. Default: all.")] = None,
    adsorption: Annotated[
        bool, typer.Option("--adsorption", help="At a wall: give, for each u, the y at which a long chain adsorbs.")
    ] = False,
    sizes: Annotated[bool, typer.Option("--sizes", help="Give the exponent nu in Rg2 ~ N^(2 nu) instead.")] = False,
    *,
    fields: FieldsOrHeld,
    table: FreeTableOptions,
    report: Report,
) -> None:
    """Estimate mu and the exponent in Z ~ mu^N N^exponent.

    It gives the median and the spread of a family of differential approximants, for each pair of weights. Both
    weights are 1 by default. Without --db or --table it reads the table that comes with the package.
    """
    from ooc_isaw.analysis.series import series_analysis
    from ooc_isaw.analysis.series.report import as_rows, remarks

    report.check()
    density = table.source(sizes).whole(wanted := options.lengths(length))
    given = {"u": u, "T": temperatures, "y": y, **fields.given}
    found = series_analysis(density, wanted, **given, adsorption=adsorption, sizes=sizes, progress=True)
    found = found if isinstance(found, list) else [found]
    report.rows(*as_rows(found, has_y=len(density.variables) > 1))
    for sentence in remarks(found):
        say(sentence)
