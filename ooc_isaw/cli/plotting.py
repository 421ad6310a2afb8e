"""The command `plot`."""

from __future__ import annotations

import inspect
import os
import re
import sys
from collections.abc import Callable, Iterable, Sequence
from enum import StrEnum
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any

import typer

import ooc_isaw
from ooc_isaw.cli import options, theta
from ooc_isaw.cli.analysing import (
    ConfinementOptions,
    ContactWeights,
    FieldsOrHeld,
    SecondWeights,
    TableOptions,
    lengths_option,
    temperature_option,
)
from ooc_isaw.cli.output import check_output, deliver
from ooc_isaw.cli.shapes import ShapeOptions, with_seed
from ooc_isaw.errors import InputError

if TYPE_CHECKING:
    from ooc_isaw.models.density import DensityOfStates


class Picture(StrEnum):
    thermo = "thermo"
    heat = "heat"
    density = "density"
    zeros = "zeros"
    size = "size"
    theta = "theta"
    series = "series"
    phases = "phases"
    extension = "extension"
    entropy = "entropy"
    shapes = "shapes"


_ARGUMENTS = {"no_adsorption": "adsorption", "rings_from": "rings", "width": "cylinders"}  # where names may differ


class PictureFormat(StrEnum):
    png = "png"
    svg = "svg"
    pdf = "pdf"


def plot(
    picture: Annotated[Picture, typer.Argument(case_sensitive=False, help="What to draw.")],
    lengths: Annotated[
        str | None,
        lengths_option(
            "Chain lengths in monomers: 42, 40,41,42 or 40-42, and for heat also inf. "
            "Default: the longest; for size a few, and for theta, series and zeros --first many."
        ),
    ] = None,
    output: Annotated[
        str | None, options.output_option("A png, svg or pdf file. Default: one named like heat-N40-42.png, here.")
    ] = None,
    temperatures: Annotated[
        str | None,
        temperature_option(
            "For heat, size, phases and series, the range FIRST:LAST or FIRST:LAST:STEP. For extension and density, "
            "a list with a curve for each. For thermo, either. For zeros and entropy, the one that turns a field into "
            "a weight."
        ),
    ] = None,
    of: Annotated[
        str | None,
        typer.Option(
            metavar="COLUMN", help="For thermo, the column: Rg2, nu, contacts or any other. Default: specific_heat."
        ),
    ] = None,
    log: Annotated[bool, typer.Option("--log", help="For thermo, make both axes logarithmic.")] = False,
    end_to_end: Annotated[
        bool, typer.Option("--end-to-end", help="For size, draw the end-to-end distance, not the radius of gyration.")
    ] = False,
    first: Annotated[
        bool, typer.Option("--first", help="For zeros, draw how the first zeros approach the real axis.")
    ] = False,
    no_adsorption: Annotated[
        bool,
        typer.Option("--no-adsorption", help="For phases at a wall, leave out the line where a long chain adsorbs."),
    ] = False,
    u: ContactWeights = None,
    y: SecondWeights = None,
    rings: theta.Rings = False,
    rings_from: theta.RingsFrom = None,
    width: Annotated[
        int | None,
        typer.Option(
            metavar="L", help="For heat with inf and for theta, the widest cylinder, as for `limit` and `theta`."
        ),
    ] = None,
    format: Annotated[
        PictureFormat | None, typer.Option(case_sensitive=False, help="Default: from the ending of --output.")
    ] = None,
    *,
    shapes: ShapeOptions,
    fields: FieldsOrHeld,
    table: TableOptions,
) -> None:
    """Draw the specific heat, a force curve, a phase diagram and more.

    The picture thermo draws any column of the command `thermo` against whichever of N, T, a field, the contact
    energy or the slit has the most values. Others show the specific heat, the density of states, the entropy, the
    zeros, the size, the theta point or the estimates of `series`. A model with a field also has phases, a map of
    temperature and field, and a pulled or peeled chain has extension, its force against its length. For those two a
    field is a range, and a peeled chain's wall energy is 2 by default. The picture shapes draws random chains: by
    default a coil, a globule and a ground state. Without --db or --table it reads the table that comes with the
    package.
    """
    from ooc_isaw.analysis.plots import saving
    from ooc_isaw.analysis.plots.limit_curve import split_endless
    from ooc_isaw.analysis.plots.thermo_figure import needs

    given: dict[str, Any] = {"T": temperatures, "u": u, "y": y, **fields.given, **vars(shapes), "first": first}
    given |= {"of": of, "log": log, "width": width}
    given |= {"end_to_end": end_to_end, "no_adsorption": no_adsorption, "rings": rings, "rings_from": rings_from}
    given = {name: value for name, value in given.items() if value is not None and value is not False}
    draw = _drawing(picture, given)
    target = check_output(output)
    if output == "-" and sys.stdout.isatty():
        raise InputError("a picture would garble the terminal. Give --output FILE.")
    chosen = format.value if format else saving.figure_format(target or "")
    finite, is_endless = split_endless(lengths) if picture == "heat" else (lengths, False)
    (sizes, exponents), wanted = needs(of), None if finite == () else options.lengths(finite)
    source = table.source(sizes=sizes or picture == "size")
    if picture == "theta":
        density = theta.table_for_theta(source, wanted)
    elif picture in ("thermo", "heat") and table.box is None:  # They take any number of slits.
        density, given["slit"] = table.unconfined(wanted, sizes, whole=exponents), table.slit
    else:  # Some pictures need other lengths than those that they show.
        is_whole = first or exponents or picture in ("series", "phases")
        density = source.whole(wanted) if is_whole else source.load(wanted)
    if output is None:
        name = "end-to-end" if end_to_end else "first-zeros" if first else of or picture
        stem = _file_stem(name, density, table, wanted or _default_lengths(picture, density, first, of))
        if is_endless:
            stem = f"{stem},inf" if wanted else f"{stem.rpartition('-N')[0]}-Ninf"
        target = check_output(f"{stem}.{chosen}")
    if picture == "theta":
        given = {"rings": theta.table_of_rings(source, rings, rings_from)}
        given["cylinders"] = None if width is None else ooc_isaw.theta_cylinders(width, progress=True)
    elif picture in ("series", "heat"):
        given["progress"] = True
    elif picture == "shapes":
        draw = partial(with_seed, draw)
    elif given.pop("no_adsorption", False):
        given["adsorption"] = False
    # A notebook passes its own backend on, and matplotlib fails at import where that one is not installed.
    os.environ.pop("MPLBACKEND", None)
    deliver(saving.figure_bytes(draw(density, N=lengths if is_endless else wanted, **given), chosen), target, chosen)


def _drawing(picture: Picture, given: Iterable[str]) -> Callable[..., Any]:
    """The function that draws it. A picture takes the options for which its function has an argument."""
    function: Callable[..., Any] = getattr(ooc_isaw, f"plot_{picture}")
    for name in given:
        if not {name, _ARGUMENTS.get(name)} & inspect.signature(function).parameters.keys():
            raise InputError(f"--{name.replace('_', '-')} does not apply to `plot {picture}`. Leave it out.")
    return function


def _default_lengths(picture: Picture, table: DensityOfStates, first: bool, of: str | None) -> Sequence[int]:
    """Those that a picture shows without --N."""
    from ooc_isaw.analysis.plots.size_figure import spaced_lengths
    from ooc_isaw.analysis.plots.thermo_figure import default_lengths
    from ooc_isaw.analysis.plots.zero_figure import approaching_lengths

    if picture in ("theta", "series"):
        return table.lengths
    if picture == "size":
        return spaced_lengths(table)
    return approaching_lengths(table) if first else default_lengths(table, of)


def _file_stem(name: str, table: DensityOfStates, sides: ConfinementOptions, lengths: Sequence[int]) -> str:
    """A range is not broken by the lengths that a model cannot have."""
    from ooc_isaw.models.density import model_of
    from ooc_isaw.models.registry import DEFAULT
    from ooc_isaw.results.lengths import format_lengths

    model = model_of(table)
    bridges = [N + 1 for N in lengths if N + 1 not in model.lengths and N + 2 in lengths]
    parts = [
        name,
        model.name * (model.name != DEFAULT.name),
        sides.slit and f"slit{sides.slit}",
        sides.box and f"box{sides.box}",
    ]
    label = re.sub(r"[^\w,-]+", "-", "-".join(filter(None, parts)))
    return f"{label}-N{format_lengths(sorted({*lengths, *bridges}), dots=False)}"
