"""The command `compare`."""

from __future__ import annotations

import itertools
import os
from typing import Annotated

import typer

from ooc_isaw.arguments import path_text
from ooc_isaw.cli import options
from ooc_isaw.cli.analysing import (
    ContactWeights,
    FieldsOrHeld,
    Report,
    SecondWeights,
    TableOptions,
    lengths_option,
    temperature_option,
)
from ooc_isaw.cli.output import check_output, deliver, say
from ooc_isaw.errors import InputError
from ooc_isaw.models.registry import VARIABLE_KEYS
from ooc_isaw.paths import shown_path


def compare(
    files: Annotated[
        list[str],
        typer.Argument(
            metavar="FILE...",
            help="A density of states, a histogram or thermal means. Several files are independent runs. - is stdin.",
        ),
    ],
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
            help=f"Each column in order, as in K,steps,count: run; N or steps; K or E; another variable "
            f"({', '.join(VARIABLE_KEYS)}); g (or count), lng, log10g or hits; err. For means: T, and thermo's "
            "names. Any other name leaves its column out. For a matrix: g... or steps,lng...",
        ),
    ] = None,
    contacts: Annotated[
        str | None, typer.Option("--K", "-K", metavar="K", help="Compare only these levels, such as 0-20.")
    ] = None,
    tolerance: Annotated[str | None, typer.Option(metavar="X", help="Test that no rms residual is above X.")] = None,
    blocks: Annotated[
        int | None, typer.Option(metavar="B", help="The number of blocks from which the errors came. Default: 10.")
    ] = None,
    plot: Annotated[
        str | None, typer.Option(metavar="FILE", help="Draw the estimate and its residuals, as png, svg or pdf.")
    ] = None,
    temperature: Annotated[str | None, temperature_option("The file is a histogram, taken at T.")] = None,
    u: ContactWeights = None,
    y: SecondWeights = None,
    *,
    fields: FieldsOrHeld,
    table: TableOptions,
    report: Report,
) -> None:
    """Test a simulation against the exact table.

    Give several independent runs, or one with errors: then the verdict tells a bias from noise. The exit status is 1
    if they disagree. The text is a summary, and any other --format gives a row for each level or mean. Without --db
    or --table it reads the table that comes with the package.
    """
    from ooc_isaw.analysis.plots import saving
    from ooc_isaw.comparison import comparison
    from ooc_isaw.comparison.figure import plot_comparison
    from ooc_isaw.comparison.verdict import LevelResidual

    format, picture_format = report.check(), None if plot is None else saving.figure_format(plot)
    if plot is not None and check_output(plot) is None:
        raise InputError("--plot needs a file's name, since the report takes standard output.")
    for read, written in itertools.product(files, filter(None, (plot, report.output))):
        _refuse_overwriting(read, written)
    given = {
        "columns": columns,
        "K": contacts,
        "tolerance": tolerance,
        "blocks": blocks,
        "T": temperature,
        "u": u,
        "y": y,
    }
    given = {name: value for name, value in given.items() if value is not None} | fields.given
    found = comparison.compare(table.source().whole(), files, options.lengths(lengths), **given)
    if format == "text":
        report.text(found.summary())
    else:
        rows = found.levels or found.means
        report.rows((rows[0] if rows else LevelResidual)._fields, rows)
    if format != "text" or report.output not in (None, "-"):
        say("\n".join([found.reading, *found.notes, found.verdict()]))
    if picture_format and (found.levels or found.means):
        os.environ.pop("MPLBACKEND", None)  # A notebook passes on a backend that need not be installed here.
        deliver(saving.figure_bytes(plot_comparison(found), picture_format), plot, picture_format)
    if found.agrees is False:
        raise typer.Exit(1)


def _refuse_overwriting(read: str, written: str) -> None:
    paths = [path_text(name, "a file's name") for name in (read, written)]
    if all(map(os.path.isfile, paths)) and os.path.samefile(*paths):  # noqa: PTH121
        raise InputError(f"{shown_path(written)} is the estimate itself, and would be lost. Write to another file.")
