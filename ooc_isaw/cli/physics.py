"""The commands `thermo`, `zeros` and `plot`."""

from __future__ import annotations

import os
import sys
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

from ooc_isaw.cli.source import Output, Source, SourceDb, TableFile, check_output, deliver, say
from ooc_isaw.errors import InputError

if TYPE_CHECKING:
    from ooc_isaw.results.density import DensityOfStates


class ReportFormat(StrEnum):
    text = "text"
    csv = "csv"
    json = "json"


class Picture(StrEnum):
    heat = "heat"
    density = "density"
    zeros = "zeros"


class PictureFormat(StrEnum):
    png = "png"
    svg = "svg"
    pdf = "pdf"


Lengths = Annotated[
    str | None,
    typer.Option("--N", metavar="N", help="Chain lengths in monomers: 42, 40,41,42 or 40-42. Default: the longest."),
]
Format = Annotated[
    ReportFormat | None,
    typer.Option(case_sensitive=False, help="Default: from the ending of --output, or else text."),
]


def register(app: typer.Typer) -> None:
    app.command()(thermo)
    app.command()(zeros)
    app.command()(plot)


def thermo(
    lengths: Lengths = None,
    temperatures: Annotated[
        str | None,
        typer.Option(
            "--T",
            metavar="T",
            help="Temperatures: a value (1.5, or inf), a list (0.5,1,2), or a range FIRST:LAST:STEP "
            "(0.1:3:0.05; 0.1:3 takes 100 steps).",
        ),
    ] = None,
    peaks: Annotated[bool, typer.Option("--peaks", help="Give each maximum of the specific heat.")] = False,
    db: SourceDb = None,
    table: TableFile = None,
    format: Format = None,
    output: Output = None,
) -> None:
    """Give ln Z, free energy, energy, entropy and specific heat.

    A contact has energy -1, and k_B = 1. The specific heat is for one monomer, and the rest for the whole
    chain. Without --db or --table it reads the table that comes with the package.
    """
    from ooc_isaw.analysis.report import render
    from ooc_isaw.analysis.temperatures import parse_temperatures
    from ooc_isaw.analysis.thermo import Peak, Thermodynamics, decimal_thermodynamics, specific_heat_peaks

    if peaks == (temperatures is not None):
        raise InputError("give either --T with the temperatures, as in --T 1.5, or --peaks.")
    grid = [] if temperatures is None else parse_temperatures(temperatures)
    output, chosen = _destination(output, format)
    density = _load(db, table, lengths)
    if peaks:
        found = [peak for N in density.lengths for peak in specific_heat_peaks(density, N)]
        _note_short_chains(density, "the specific heat has no peak")
        text = render(Peak._fields, found, chosen)
    else:
        states = (decimal_thermodynamics(density, T, N) for N in density.lengths for T in grid)
        text = render(Thermodynamics._fields, states, chosen)
    deliver(text.encode(), output, chosen)


def zeros(
    lengths: Lengths = None,
    first: Annotated[
        bool, typer.Option("--first", help="Give only the zero with the smallest positive argument.")
    ] = False,
    digits: Annotated[int, typer.Option(help="Significant digits, from 1 to 1000. All are certified.")] = 15,
    db: SourceDb = None,
    table: TableFile = None,
    format: Format = None,
    output: Output = None,
) -> None:
    """Give the zeros of the partition function in u = exp(1/T).

    They are sorted by argument, so the one that leads the collapse transition comes first. Without --db or
    --table it reads the table that comes with the package.
    """
    from ooc_isaw.analysis.report import render
    from ooc_isaw.analysis.zeros import Zero, partition_zeros

    output, chosen = _destination(output, format)
    density = _load(db, table, lengths)
    each = 1 if first else None
    found = [zero for N in density.lengths for zero in partition_zeros(density, N, digits=digits)[:each]]
    _note_short_chains(density, "Z has no zeros")
    deliver(render(Zero._fields, found, chosen, digits).encode(), output, chosen)


def plot(
    picture: Annotated[Picture, typer.Argument(case_sensitive=False, help="What to draw.")],
    lengths: Lengths = None,
    output: Annotated[
        str | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="A png, svg or pdf file. Default: one named like heat-N40-42.png, here.",
        ),
    ] = None,
    temperatures: Annotated[
        str | None,
        typer.Option("--T", metavar="T", help="For heat, the range FIRST:LAST or FIRST:LAST:STEP. Default: up to 3."),
    ] = None,
    db: SourceDb = None,
    table: TableFile = None,
    format: Annotated[
        PictureFormat | None, typer.Option(case_sensitive=False, help="Default: from the ending of --output.")
    ] = None,
) -> None:
    """Draw the specific heat, the density of states or the zeros.

    No display is needed. Without --db or --table it reads the table that comes with the package.
    """
    from ooc_isaw.analysis import figures
    from ooc_isaw.analysis.temperatures import parse_temperatures
    from ooc_isaw.results.lengths import format_lengths

    if temperatures is not None and picture != Picture.heat:
        raise InputError(f"--T does not apply to `plot {picture}`. Leave it out.")
    grid = None if temperatures is None else parse_temperatures(temperatures)
    target = check_output(output)
    if output == "-" and sys.stdout.isatty():
        raise InputError("a picture would garble the terminal. Give --output FILE.")
    chosen = format.value if format else figures.figure_format(target or "")
    density = _load(db, table, lengths)
    if output is None:
        target = check_output(f"{picture}-N{format_lengths(density.lengths)}.{chosen}")
    # A notebook passes its own backend on, and matplotlib fails at import where that one is not installed.
    os.environ.pop("MPLBACKEND", None)
    if picture == Picture.heat:
        figure = figures.plot_heat(density, density.lengths, grid)
    elif picture == Picture.density:
        figure = figures.plot_density(density, density.lengths)
    else:
        figure = figures.plot_zeros(density, density.lengths)
    deliver(figures.figure_bytes(figure, chosen), target, chosen)


def _load(db: str | None, file: str | None, lengths: str | None) -> DensityOfStates:
    table = Source.or_shipped(db, file).load(lengths)
    return table.select([table.N]) if lengths is None else table


def _destination(output: str | None, format: ReportFormat | None) -> tuple[str | None, str]:
    from ooc_isaw.analysis.report import SUFFIXES
    from ooc_isaw.results.formats.output import format_for

    output = check_output(output)
    return output, format.value if format else format_for(output, SUFFIXES, "text")


def _note_short_chains(table: DensityOfStates, consequence: str) -> None:
    if len(table.count(table.lengths[0])) == 1:
        say(f"Below N = 4 a chain has no contacts, so {consequence}.")
