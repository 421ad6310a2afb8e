"""The commands `thermo` and `zeros`."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import chain, product
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ooc_isaw.cli import options
from ooc_isaw.cli.analysing import Fields, FieldsOrHeld, Lengths, Report, TableOptions, Temperatures
from ooc_isaw.cli.output import say
from ooc_isaw.errors import InputError

if TYPE_CHECKING:
    from ooc_isaw.analysis.fields import Field
    from ooc_isaw.models.density import DensityOfStates


_HELD_WEIGHT = "The field's weight is held at exp(field / T) with T = 1, while u varies. --T chooses another."


def thermo(
    lengths: Lengths = None,
    temperatures: Temperatures = None,
    peaks: Annotated[bool, typer.Option("--peaks", help="Give each maximum of the specific heat.")] = False,
    sizes: Annotated[
        bool,
        typer.Option("--sizes", help="Add Re2 and Rg2: the mean squared end-to-end distance and radius of gyration."),
    ] = False,
    *,
    field: FieldsOrHeld,
    table: TableOptions,
    report: Report,
) -> None:
    """Give ln Z, free energy, energy, entropy and specific heat.

    A contact has energy -1, and k_B = 1. The specific heat is for one monomer, and the rest for the whole
    chain. A wall or a pulled chain adds the means and variances of the contacts, and of the visits or the
    extension. Without --db or --table it reads the table that comes with the package.
    """
    from ooc_isaw.analysis.fields import fields_for
    from ooc_isaw.analysis.ranges import TEMPERATURE
    from ooc_isaw.analysis.report import SIZE_DIGITS, rounded
    from ooc_isaw.analysis.thermo import MeanSizes, decimal_sizes, decimal_thermodynamics

    if peaks == (temperatures is not None):
        raise InputError("give either --T with the temperatures, as in --T 1.5, or --peaks.")
    grid = [] if temperatures is None else TEMPERATURE.parse(temperatures)
    report.check()
    density = table.source(sizes).longest_or(options.lengths(lengths))
    fields = fields_for(density, **field.given)
    rows: Iterable[Any]  # Each begins with N and T.
    if peaks:
        columns, rows = _peaks(density, fields)
    else:
        states = (state for N in density.lengths for state in decimal_thermodynamics(density, N, grid, fields))
        first = next(states)
        columns, rows = first._fields, chain([first], states)
    if sizes:
        columns += MeanSizes._fields[2:]
        rows = (
            (N, T, *rest, *(rounded(size, SIZE_DIGITS) for size in decimal_sizes(density, T, N)[2:]))
            for N, T, *rest in rows
        )
    report.rows(columns, rows)


def _peaks(table: DensityOfStates, fields: list[Field]) -> tuple[tuple[str, ...], list[Any]]:
    """The columns and the rows."""
    from ooc_isaw.analysis.peaks import peaks_at
    from ooc_isaw.results.lengths import format_lengths

    found = [(N, peaks_at(table, N, field)) for N in table.lengths for field in fields]
    if flat := {N for N, peaks in found if not peaks}:
        where = f"At N = {format_lengths(flat)}" + f" and some of these values of {fields[0].name}" * (len(fields) > 1)
        touches = any(any(table.count(N)) for N in flat)
        cause = "all states have the same energy" if touches or fields[0].name else "there are no contacts"
        say(f"{where}, {cause}, so the specific heat has no peak.")
    return ("N", "T", *fields[0].column, "specific_heat"), [peak for _, peaks in found for peak in peaks]


def zeros(
    lengths: Lengths = None,
    first: Annotated[
        bool, typer.Option("--first", help="Give only the zero with the smallest positive argument.")
    ] = False,
    digits: Annotated[int, typer.Option(help="Significant digits, from 1 to 1000. All are certified.")] = 15,
    temperature: Annotated[
        str | None,
        typer.Option(
            "--T", "-T", metavar="T", help="With a field: its weight is held at exp(field / T) as u varies. Default: 1."
        ),
    ] = None,
    *,
    field: Fields,
    table: TableOptions,
    report: Report,
) -> None:
    """Give the zeros of the partition function in u = exp(1/T).

    They are sorted by argument, so the one that leads the collapse transition comes first. Without --db or
    --table it reads the table that comes with the package.
    """
    from ooc_isaw.analysis.fields import fields_for
    from ooc_isaw.analysis.zeros import field_temperature, leading, without_zeros, zeros_at

    report.check()
    density = table.source().longest_or(options.lengths(lengths))
    fields, T = fields_for(density, **field.given), field_temperature(density, temperature)
    rows = []
    for N, field in product(density.lengths, fields):
        found = zeros_at(density, N, field, T, digits)
        if first and found and not leading(found):
            say(f"At N = {N} the only zero of Z is u = 0, which has no argument.")
        else:
            rows += found[: 1 if first else None]
    if note := without_zeros(density, density.lengths):
        say(note)
    if temperature is None and any(field.value for field in fields):
        say(_HELD_WEIGHT)
    # --digits is for the zeros alone, and must not round the field that names a row.
    columns = ("N", *(("T", fields[0].name) if fields[0].name else ()), "re", "im")
    report.rows(columns, rows, {"re": digits, "im": digits})
