"""The command `compare`."""

from __future__ import annotations

import os
from typing import Annotated

import typer

from ooc_isaw.arguments import path_text
from ooc_isaw.cli import options
from ooc_isaw.cli.analysing import (
    Report,
    TableOptions,
    lengths_option,
)
from ooc_isaw.cli.output import check_output, deliver, say
from ooc_isaw.errors import InputError
from ooc_isaw.models.registry import MODELS
from ooc_isaw.paths import shown_path

_VARIABLES = ", ".join(model.variable.key for model in MODELS.values() if model.variable)


def compare(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A sampler's estimate, as columns or as a matrix.")],
    lengths: Annotated[
        str | None,
        lengths_option(
            "The monomers (steps + 1), if the file does not say. If it has several lengths: those to compare, as "
            "40,41,42 or 40-42."
        ),
    ] = None,
    columns: Annotated[
        str | None,
        typer.Option(
            metavar="NAMES",
            help=f"Each column in order, as in K,steps,count: N or steps; K or E; a second variable ({_VARIABLES}); "
            "g (or count), lng or log10g. Any other name leaves its column out. For a matrix: g... or steps,lng...",
        ),
    ] = None,
    tolerance: Annotated[
        str | None,
        typer.Option(metavar="X", help="End with status 1 if an rms residual is above X, or a level is impossible."),
    ] = None,
    plot: Annotated[
        str | None, typer.Option(metavar="FILE", help="Draw both curves over the residuals, as png, svg or pdf.")
    ] = None,
    *,
    table: TableOptions,
    report: Report,
) -> None:
    """Hold a simulation's density of states against the exact table.

    The estimate may be on any scale. A level's residual is ln g - ln Omega, less the mean of that over the levels of
    its length. The text is a summary, and any other --format gives a row for each level. Without --db or --table it
    reads the table that comes with the package.
    """
    from ooc_isaw.analysis.plots import saving
    from ooc_isaw.comparison import comparison
    from ooc_isaw.comparison.figure import plot_comparison

    allowed = comparison.tolerance_in(comparison.USUAL_TOLERANCE if tolerance is None else tolerance)
    format, picture_format = report.check(), None if plot is None else saving.figure_format(plot)
    if plot is not None and check_output(plot) is None:
        raise InputError("--plot needs a file's name, since the report takes standard output.")
    for written in filter(None, (plot, report.output)):
        _refuse_overwriting(file, written)
    found = comparison.compare(table.source().whole(), file, options.lengths(lengths), columns=columns)
    if format == "text":
        report.text(found.summary(allowed))
    else:
        report.rows(found.levels[0]._fields, found.levels)
    if format != "text" or report.output not in (None, "-"):
        say("\n".join([found.reading, *found.notes, found.verdict(allowed)]))
    if picture_format:
        os.environ.pop("MPLBACKEND", None)  # A notebook passes on a backend that need not be installed here.
        deliver(saving.figure_bytes(plot_comparison(found), picture_format), plot, picture_format)
    if tolerance is not None and not found.fits(allowed):
        raise typer.Exit(1)


def _refuse_overwriting(read: str, written: str) -> None:
    paths = [path_text(name, "a file's name") for name in (read, written)]
    if all(map(os.path.isfile, paths)) and os.path.samefile(*paths):  # noqa: PTH121
        raise InputError(f"{shown_path(written)} is the estimate itself, and would be lost. Write to another file.")
