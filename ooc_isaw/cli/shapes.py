"""The command `shapes`, and the options that `plot shapes` shares with it."""

from __future__ import annotations

import secrets
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any

import typer

from ooc_isaw.cli import options
from ooc_isaw.cli.analysing import (
    ContactWeights,
    FieldsOrHeld,
    FreeTableOptions,
    LengthsOption,
    Report,
    SecondWeights,
    temperature_option,
)
from ooc_isaw.cli.output import say
from ooc_isaw.models.registry import VARIABLE_KEYS

_MOST_DESCRIBED = 12  # shapes, whose levels a message lists


@dataclass(frozen=True)
class ShapeOptions:
    """Which random chains to draw, for `shapes` and `plot shapes`."""

    K: Annotated[
        str | None, typer.Option("--K", "-K", metavar="K", help="The contacts of the shapes: 15, a list or a range.")
    ] = None
    ground_state: Annotated[bool, typer.Option("--ground-state", help="Take shapes with the most contacts.")] = False
    where: Annotated[
        str | None,
        typer.Option(
            metavar="NAME=VALUE", help=f"Fix a variable ({', '.join(VARIABLE_KEYS)}), or several with commas between."
        ),
    ] = None
    count: Annotated[
        int | None, typer.Option(metavar="C", help="Shapes for each N, K, temperature and field. Default: 1.")
    ] = None
    seed: Annotated[
        int | None, typer.Option(metavar="S", help="The same seed gives the same shapes. Default: a new one, shown.")
    ] = None
    time_limit: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="Give up on the shapes after this, as in 90s or 5m. Default: 60s."),
    ] = None


def with_seed(draw: Callable[..., Any], *arguments: Any, seed: int | None = None, **given: Any) -> Any:
    """There is always a seed, so that the user can be told how to repeat the draw."""
    seed = secrets.randbelow(10**6) if seed is None else seed
    drawn = draw(*arguments, seed=seed, **{name: value for name, value in given.items() if value is not None})
    say(f"These shapes are random samples, not exact results. --seed {seed} gives them again.")
    return drawn


def shapes(
    lengths: LengthsOption = None,
    *,
    wanted: ShapeOptions,
    T: Annotated[
        str | None, temperature_option("Draw from the thermal ensemble at T: a value, a list or a range.")
    ] = None,
    u: ContactWeights = None,
    y: SecondWeights = None,
    fields: FieldsOrHeld,
    table: FreeTableOptions,
    report: Report,
) -> None:
    """Give random chains, as rows of shape, monomer, x and y.

    --K or --ground-state fixes the contacts. What stays free follows --T and any field, and without those all
    chains are equally likely. The chains are samples, by Monte Carlo. `plot shapes` draws them. Without --db or
    --table it reads the table that comes with the package.
    """
    from ooc_isaw.results.table import row_name
    from ooc_isaw.shapes.drawing import random_shapes

    report.check()
    density = table.source().longest_or(options.lengths(lengths))
    samples = with_seed(random_shapes, density, density.lengths, **vars(wanted), T=T, u=u, y=y, **fields.given)
    for number, sample in enumerate(samples if len(samples) <= _MOST_DESCRIBED else (), 1):
        say(f"Shape {number}: {row_name(sample._fields[:-1], sample[:-1])}")
    rows = (
        (number, monomer, *site)
        for number, sample in enumerate(samples, 1)
        for monomer, site in enumerate(sample.sites.tolist(), 1)
    )
    report.rows(("shape", "monomer", "x", "y"), rows)
