"""The command `plot`."""

from __future__ import annotations

import os
import sys
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

from ooc_isaw.cli import limit, options
from ooc_isaw.cli.analysing import ContactWeights, Fields, SecondWeights, TableOptions
from ooc_isaw.cli.output import check_output, deliver, say
from ooc_isaw.errors import InputError

if TYPE_CHECKING:
    from ooc_isaw.models.density import DensityOfStates


class Picture(StrEnum):
    heat = "heat"
    density = "density"
    zeros = "zeros"
    size = "size"
    theta = "theta"
    series = "series"
    phases = "phases"
    extension = "extension"


_WITH_FIELDS = (Picture.heat, Picture.zeros, Picture.phases, Picture.extension)


class PictureFormat(StrEnum):
    png = "png"
    svg = "svg"
    pdf = "pdf"


def plot(
    picture: Annotated[Picture, typer.Argument(case_sensitive=False, help="What to draw.")],
    lengths: Annotated[
        str | None,
        typer.Option(
            "--N",
            metavar="N",
            help="Chain lengths in monomers: 42, 40,41,42 or 40-42. "
            "Default: the longest; for size a few, and for theta and series all.",
        ),
    ] = None,
    output: Annotated[
        str | None, options.output_option("A png, svg or pdf file. Default: one named like heat-N40-42.png, here.")
    ] = None,
    temperatures: Annotated[
        str | None,
        typer.Option(
            "--T",
            "-T",
            metavar="T",
            help="For heat, size, phases and series, the range FIRST:LAST or FIRST:LAST:STEP. For extension, a "
            "list with a curve for each. For zeros, the one that turns a field into a weight.",
        ),
    ] = None,
    end_to_end: Annotated[
        bool, typer.Option("--end-to-end", help="For size, draw the end-to-end distance, not the radius of gyration.")
    ] = False,
    u: ContactWeights = None,
    y: SecondWeights = None,
    rings: limit.Rings = False,
    rings_from: limit.RingsFrom = None,
    format: Annotated[
        PictureFormat | None, typer.Option(case_sensitive=False, help="Default: from the ending of --output.")
    ] = None,
    *,
    fields: Fields,
    table: TableOptions,
) -> None:
    """Draw a picture. No display is needed.

    It shows the specific heat, the density of states, the zeros, the size, the theta point or the estimates of
    `series`. A wall or a pulled chain also has phases, a map of temperature and field, and a pulled chain has
    extension, its force against its length. Without --db or --table it reads the table that comes with the
    package.
    """
    from ooc_isaw.analysis.fields import option_name
    from ooc_isaw.analysis.plots import canvas, field_figures, figures
    from ooc_isaw.analysis.plots.series_figure import plot_series
    from ooc_isaw.analysis.ranges import TEMPERATURE

    for option, value, pictures in (
        ("--T", temperatures, [each for each in Picture if each not in (Picture.density, Picture.theta)]),
        *((option_name(name), value, _WITH_FIELDS) for name, value in fields.given.items()),
        ("--end-to-end", end_to_end, (Picture.size,)),
        ("--u", u, (Picture.series,)),
        ("--y", y, (Picture.series,)),
        ("--rings", rings, (Picture.theta,)),
        ("--rings-from", rings_from, (Picture.theta,)),
    ):
        if value not in (None, False) and picture not in pictures:
            other = f", or use `plot {pictures[0]}`" if len(pictures) == 1 else ""
            raise InputError(f"{option} does not apply to `plot {picture}`. Leave it out{other}.")
    is_pair = temperatures is not None and len(TEMPERATURE.parse(temperatures)) == 2 and "," in temperatures
    if temperatures and is_pair and picture not in (Picture.zeros, Picture.extension):
        say(f"--T {temperatures} is two temperatures. For the range, give --T {temperatures.replace(',', ':')}")
    target = check_output(output)
    if output == "-" and sys.stdout.isatty():
        raise InputError("a picture would garble the terminal. Give --output FILE.")
    chosen = format.value if format else canvas.figure_format(target or "")
    source, wanted = (
        table.source(sizes=picture == Picture.size),
        options.lengths(lengths),
    )
    if picture == Picture.theta:
        density = limit.table_for_theta(source, wanted)
    elif picture == Picture.series:
        density = limit.table_for_series(source, wanted)
    elif picture == Picture.size:
        density = source.load(wanted)
        density = density.select(wanted or figures.spaced_lengths(density))
    else:
        density = source.longest_or(wanted)
    if output is None:
        name = "end-to-end" if end_to_end else picture
        target = check_output(f"{_file_stem(name, density, wanted or density.lengths)}.{chosen}")
    # A notebook passes its own backend on, and matplotlib fails at import where that one is not installed.
    os.environ.pop("MPLBACKEND", None)
    draw = {
        Picture.heat: lambda: figures.plot_heat(density, density.lengths, temperatures, **fields.given),
        Picture.density: lambda: figures.plot_density(density, density.lengths),
        Picture.zeros: lambda: figures.plot_zeros(density, density.lengths, T=temperatures, **fields.given),
        Picture.size: lambda: figures.plot_size(density, density.lengths, temperatures, end_to_end=end_to_end),
        Picture.theta: lambda: figures.plot_theta(
            density, wanted, rings=limit.table_of_rings(source, rings, rings_from)
        ),
        Picture.series: lambda: plot_series(density, u=u, T=temperatures, y=y, progress=True),
        Picture.phases: lambda: field_figures.plot_phases(
            density, figures.single_length(density.lengths), temperatures, **fields.given
        ),
        Picture.extension: lambda: field_figures.plot_extension(
            density, figures.single_length(density.lengths), temperatures, **fields.given
        ),
    }
    deliver(canvas.figure_bytes(draw[picture](), chosen), target, chosen)


def _file_stem(name: str, table: DensityOfStates, lengths: tuple[int, ...]) -> str:
    """A range is not broken by the lengths that a model cannot have."""
    from ooc_isaw.models.density import model_of
    from ooc_isaw.models.registry import DEFAULT
    from ooc_isaw.results.lengths import format_lengths

    model = model_of(table)
    bridges = [N + 1 for N in lengths if N + 1 not in model.lengths and N + 2 in lengths]
    label = name if model is DEFAULT else f"{name}-{model.name}"
    return f"{label}-N{format_lengths(sorted({*lengths, *bridges}), dots=False)}"
