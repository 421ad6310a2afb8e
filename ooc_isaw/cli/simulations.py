"""The commands `compare` and `shapes`, and what `plot shapes` draws."""

from __future__ import annotations

import os
import secrets
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ooc_isaw.arguments import path_text
from ooc_isaw.cli import options
from ooc_isaw.cli.analysing import (
    ContactWeights,
    FieldsOrHeld,
    Lengths,
    Report,
    SecondWeights,
    TableOptions,
    lengths_option,
    temperature_option,
)
from ooc_isaw.cli.output import check_output, deliver, say
from ooc_isaw.errors import InputError
from ooc_isaw.models.registry import MODELS
from ooc_isaw.paths import shown_path

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ooc_isaw.models.density import DensityOfStates

_LARGEST = 999_999_999  # of a count or a seed
_MOST_DESCRIBED = 12  # shapes, whose levels a message lists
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
    from ooc_isaw.simulation import comparison
    from ooc_isaw.simulation.comparison_figure import plot_comparison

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


@dataclass(frozen=True)
class ShapeOptions:
    """Which random chains to draw, for `shapes` and `plot shapes`."""

    K: Annotated[
        str | None, typer.Option("--K", "-K", metavar="K", help="The contacts of the shapes: 15, a list or a range.")
    ] = None
    ground_state: Annotated[bool, typer.Option("--ground-state", help="Take shapes with the most contacts.")] = False
    where: Annotated[
        str | None, typer.Option(metavar="NAME=VALUE", help=f"Fix the second variable of the shapes ({_VARIABLES}).")
    ] = None
    count: Annotated[
        str | None, typer.Option(metavar="C", help="Shapes for each N, K, temperature and field. Default: 1.")
    ] = None
    seed: Annotated[
        str | None, typer.Option(metavar="S", help="The same seed gives the same shapes. Default: a new one, shown.")
    ] = None
    time_limit: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="Give up on the shapes after this, as in 90s or 5m. Default: 60s."),
    ] = None


def _arguments(count: str | None, seed: str | None, time_limit: str | None, **others: Any) -> dict[str, Any]:
    """As the API takes them. There is always a seed, so that the user can be told how to repeat the draw."""
    others["count"] = 1 if count is None else options.typed_number(count, "--count", 1, _LARGEST)
    others["seed"] = secrets.randbelow(10**6) if seed is None else options.typed_number(seed, "--seed", 0, _LARGEST)
    return others if time_limit is None else others | {"time_limit": time_limit}


def _say_samples(seed: int) -> None:
    say(f"These shapes are random samples, not exact results. --seed {seed} gives them again.")


def shapes(
    lengths: Lengths = None,
    *,
    wanted: ShapeOptions,
    temperatures: Annotated[
        str | None, temperature_option("Draw from the thermal ensemble at T: a value, a list or a range.")
    ] = None,
    u: ContactWeights = None,
    y: SecondWeights = None,
    fields: FieldsOrHeld,
    table: TableOptions,
    report: Report,
) -> None:
    """Give random chains, as rows of shape, monomer, x and y.

    --K or --ground-state fixes the contacts. What stays free follows --T and any field, and without those all
    chains are equally likely. The chains are samples, by Monte Carlo. `plot shapes` draws them. Without --db or
    --table it reads the table that comes with the package.
    """
    from ooc_isaw.results.table import row_name
    from ooc_isaw.simulation.shapes import random_shapes

    arguments = _arguments(**vars(wanted), T=temperatures, u=u, y=y, **fields.given)
    report.check()
    density = table.source().longest_or(options.lengths(lengths))
    samples = random_shapes(density, density.lengths, **arguments)
    _say_samples(arguments["seed"])
    for number, sample in enumerate(samples if len(samples) <= _MOST_DESCRIBED else (), 1):
        say(f"Shape {number}: {row_name(sample._fields[:-1], sample[:-1])}")
    rows = (
        (number, monomer, *site)
        for number, sample in enumerate(samples, 1)
        for monomer, site in enumerate(sample.sites.tolist(), 1)
    )
    report.rows(("shape", "monomer", "x", "y"), rows)


def draw_shapes(table: DensityOfStates, **given: Any) -> Figure:
    """For `plot shapes`. It takes the `ShapeOptions` by name, and the other arguments of `plot_shapes`."""
    from ooc_isaw.simulation.shape_figure import plot_shapes

    arguments = _arguments(**given)
    figure = plot_shapes(table, **arguments)
    _say_samples(arguments["seed"])
    return figure
