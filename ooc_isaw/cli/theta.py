"""The command `theta`, which locates the collapse."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Annotated

import typer

from ooc_isaw.arguments import is_folder
from ooc_isaw.cli import options
from ooc_isaw.cli.analysing import FreeTableOptions, Report
from ooc_isaw.cli.output import say
from ooc_isaw.cli.running import Memory, Workers
from ooc_isaw.errors import InputError

if TYPE_CHECKING:
    from ooc_isaw.cli.source import Source
    from ooc_isaw.models.density import DensityOfStates

_FIT_DIGITS = 6  # A fit amplifies the rounding of its crossings.

Rings = Annotated[
    bool, typer.Option("--rings", help="Add the method closure, with the rings in --db, or else the shipped ones.")
]
RingsFrom = Annotated[
    str | None, typer.Option(metavar="FILE|DIR", help="The same, with the rings in this export or folder of runs.")
]


def theta(
    lengths: Annotated[
        str | None,
        typer.Option("--N", metavar="N", help="Use only the chains of these lengths, and no cylinders: 48 or 20-40."),
    ] = None,
    rings: Rings = False,
    rings_from: RingsFrom = None,
    bracket: Annotated[bool, typer.Option("--bracket", help="Give the bounds on u as rows.")] = False,
    fits: Annotated[bool, typer.Option("--fits", help="Give the extrapolations to infinite N as rows.")] = False,
    cylinders: Annotated[bool, typer.Option("--cylinders", help="Give the cylinders' crossings as rows.")] = False,
    width: Annotated[
        int | None,
        typer.Option(metavar="L", help="Compute the cylinders afresh, up to this width. Default: the shipped ones."),
    ] = None,
    memory: Memory = None,
    workers: Workers = None,
    *,
    table: FreeTableOptions,
    report: Report,
) -> None:
    """Locate the theta point, at which a coil collapses to a globule.

    For each width of an endless cylinder, and for each length of a chain, it finds the u = exp(1/T) at which an
    exponent has its exact value at the theta point. The text gives the cylinders' estimate, a bracket and the chains'
    extrapolations. The other formats give every crossing of the chains. Without --db or --table it reads the table
    that comes with the package.
    """
    from ooc_isaw.analysis.report import THETA_DIGITS
    from ooc_isaw.analysis.theta.crossings import distrust, locate
    from ooc_isaw.analysis.theta.cylinders import theta_cylinders
    from ooc_isaw.analysis.theta.report import bracket_rows, crossing_rows, estimate, fit_rows, summarize

    if bracket + fits + cylinders > 1:
        raise InputError("--bracket, --fits and --cylinders give rows with different columns. Give one at a time.")
    if cylinders and (lengths is not None or rings or rings_from is not None or table != FreeTableOptions()):
        raise InputError("--cylinders uses no chains. Leave out the options that choose a table or its lengths.")
    format = report.check()
    if width is not None and not (cylinders or bracket or (format == "text" and not fits)):
        raise InputError("these rows are of the chains alone, so --width would change nothing. Add --cylinders.")
    compute = partial(theta_cylinders, width, memory=memory, workers=workers, progress=True)
    if cylinders:
        computed = compute()
        report.rows(computed.crossings[0]._fields, computed.crossings, THETA_DIGITS)
        return say(estimate(computed))
    source, wanted = table.source(), options.lengths(lengths)
    found = locate(density := table_for_theta(source, wanted), wanted, table_of_rings(source, rings, rings_from))
    if width is not None:  # Last, so that a fault in the other options shows before the work.
        found = found._replace(cylinders=compute())
    doubt = distrust(density) and f"{distrust(density)} That is `theta --rings`."
    if bracket:
        report.rows(*bracket_rows(found), THETA_DIGITS)
        say("A bound is true only if its sequence keeps its direction. A side that no sequence gives has no row.")
    elif fits:
        report.rows(*fit_rows(found), _FIT_DIGITS)
        say("From lowest to highest is the spread of the fits, and not an error bar.")
    elif format == "text":
        report.text(summarize(found, doubt))
    else:
        report.rows(*crossing_rows(found), THETA_DIGITS)
    if doubt and (bracket or fits or format != "text" or report.output):
        say(doubt)
    return None


def table_for_theta(source: Source, lengths: tuple[int, ...] | None) -> DensityOfStates:
    from ooc_isaw.analysis.theta import STEP
    from ooc_isaw.models.density import model_of

    table = source.with_any_sizes(lengths and (max(lengths) + STEP,))
    if not table.has_sizes and model_of(table).has_output("sizes"):
        say(
            "This table has no sizes, so the methods end_to_end and gyration do not apply. "
            f"They come from `ooc-isaw run --N {table.N} --sizes`."
        )
    return table


def table_of_rings(source: Source, wanted: bool, path: str | None) -> DensityOfStates | None:
    """Those at `path`, or beside the walks in their folder of runs, or else wherever any command would look."""
    from ooc_isaw.models.registry import MODELS

    if not wanted and path is None:
        return None
    closed = next(model for model in MODELS.values() if model.is_closed)
    rings = options.source(None, None, False, model=closed.name)
    if path is not None:
        return replace(rings, db=path).whole() if is_folder(path) else options.source(None, path, False).whole()
    try:
        return replace(rings, db=source.db).whole()
    except InputError:
        return replace(rings, shipped=True).whole()
