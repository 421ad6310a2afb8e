"""The commands `series` and `theta`, which go from finite chains to infinite ones."""

from __future__ import annotations

import os
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

import typer

from ooc_isaw.cli import options
from ooc_isaw.cli.analysing import ContactWeights, Report, SecondWeights, TableOptions
from ooc_isaw.cli.output import say
from ooc_isaw.errors import InputError

if TYPE_CHECKING:
    from ooc_isaw.models.density import DensityOfStates
    from ooc_isaw.runs.source import Source

Rings = Annotated[
    bool, typer.Option("--rings", help="Add the method closure, with the rings in --db, or else the shipped ones.")
]
RingsFrom = Annotated[
    str | None, typer.Option(metavar="FILE|DIR", help="The same, with the rings in this export or folder of runs.")
]


def series(
    u: ContactWeights = None,
    temperatures: Annotated[
        str | None, typer.Option("--T", "-T", metavar="T", help="Temperatures, in place of --u, and given as it is.")
    ] = None,
    y: SecondWeights = None,
    length: Annotated[
        str | None, typer.Option("--N", metavar="N", help="Use only the chains of up to N monomers. Default: all.")
    ] = None,
    *,
    table: TableOptions,
    report: Report,
) -> None:
    """Estimate mu and the exponent in Z ~ mu^N N^exponent.

    It gives the median and the spread of a family of differential approximants, for each pair of weights. Both
    weights are 1 by default. Without --db or --table it reads the table that comes with the package.
    """
    from ooc_isaw.analysis.series.growth import growth_at, points
    from ooc_isaw.analysis.series.report import as_rows, missing_figures

    chosen = points(u, temperatures, y)
    layout = report.check()
    density = table_for_series(table.source(), options.lengths(length))
    found = growth_at(density, chosen, progress=True)
    report.text(as_rows(found, layout, has_y=len(density.variables) > 1))
    for sentence in missing_figures(found):
        say(sentence)


def table_for_series(source: Source, lengths: tuple[int, ...] | None) -> DensityOfStates:
    """One length stands for all up to it."""
    table = source.whole(lengths)
    chosen = table.select(lengths)
    return table.select([N for N in table.lengths if N <= chosen.N]) if len(chosen.lengths) == 1 else chosen


def theta(
    lengths: Annotated[
        str | None,
        typer.Option("--N", metavar="N", help="Use only the crossings at these lengths: 48 or 20-40. Default: all."),
    ] = None,
    rings: Rings = False,
    rings_from: RingsFrom = None,
    *,
    table: TableOptions,
    report: Report,
) -> None:
    """Locate the collapse transition.

    For each N it finds the u = exp(1/T) at which a local exponent has its exact value at the theta point. The
    text gives a bracket and extrapolations to infinite N, and csv and json give every crossing. Without --db
    or --table it reads the table that comes with the package.
    """
    from ooc_isaw.analysis.report import THETA_DIGITS, render
    from ooc_isaw.analysis.theta import Crossing, theta_point
    from ooc_isaw.analysis.theta.report import summarize

    chosen = report.check()
    source, wanted = table.source(), options.lengths(lengths)
    found = theta_point(table_for_theta(source, wanted), wanted, rings=table_of_rings(source, rings, rings_from))
    text = summarize(found) if chosen == "text" else render(Crossing._fields, found.crossings, chosen, THETA_DIGITS)
    report.text(text)


def table_for_theta(source: Source, lengths: tuple[int, ...] | None) -> DensityOfStates:
    from ooc_isaw.analysis.theta import STEP
    from ooc_isaw.models.density import model_of

    table = source.with_any_sizes(lengths and (max(lengths) + STEP,))
    if not table.has_sizes and model_of(table).gives("sizes"):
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
        is_folder = os.path.isdir(os.path.expanduser(path))  # noqa: PTH111, PTH112  (These never raise.)
        return replace(rings, db=path).whole() if is_folder else options.source(None, path, False).whole()
    try:
        return replace(rings, db=source.db).whole()
    except InputError:
        return replace(rings, shipped=True).whole()
