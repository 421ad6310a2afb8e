"""The commands `thermo`, `zeros` and `phases`, which describe chains of finite length."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import chain
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ooc_isaw.cli import options
from ooc_isaw.cli.analysing import (
    ContactWeights,
    Fields,
    FieldsOrHeld,
    LengthsOption,
    Report,
    SecondWeights,
    TableOptions,
    Temperatures,
    temperature_option,
)
from ooc_isaw.cli.output import say
from ooc_isaw.errors import InputError

if TYPE_CHECKING:
    from ooc_isaw.models.density import DensityOfStates


_HELD_WEIGHT = "The field's weight y is held at what it is with T = 1, while u varies. --T chooses another."
_SIZES = ("Re2", "Rg2")
_MAP_DIGITS, _RIDGE_DIGITS = 10, 6  # of floats, in which a maximum's place has only half the digits


def thermo(
    lengths: LengthsOption = None,
    temperatures: Temperatures = None,
    u: ContactWeights = None,
    y: SecondWeights = None,
    peaks: Annotated[bool, typer.Option("--peaks", help="Give each maximum of the specific heat.")] = False,
    microcanonical: Annotated[
        bool,
        typer.Option(
            "--microcanonical",
            help="Give, for each K, the entropy ln(count), and beta and gamma: its first two differences in E = -K.",
        ),
    ] = False,
    sizes: Annotated[
        bool,
        typer.Option("--sizes", help="Add Re2 and Rg2: the mean squared end-to-end distance and radius of gyration."),
    ] = False,
    *,
    fields: FieldsOrHeld,
    table: TableOptions,
    report: Report,
) -> None:
    """Give ln Z, free energy, energy, entropy and specific heat.

    A contact has energy -1, and k_B = 1. The specific heat is for one monomer, and the rest for the whole
    chain. A model with a second variable adds the means and variances of that and of the contacts. Without --db
    or --table it reads the table that comes with the package.
    """
    from ooc_isaw.analysis.fields import Point, points
    from ooc_isaw.analysis.microcanonical import levels, weights_for
    from ooc_isaw.analysis.ranges import TEMPERATURE
    from ooc_isaw.analysis.report import SIZE_DIGITS
    from ooc_isaw.analysis.thermo import decimal_sizes, decimal_thermodynamics

    if microcanonical and (peaks or sizes):
        raise InputError(f"{'--peaks' if peaks else '--sizes'} does not apply to --microcanonical. Leave one out.")
    if not microcanonical and peaks == (temperatures is not None or u is not None):
        raise InputError("give either --T with the temperatures, as in --T 1.5, or --peaks, or --microcanonical.")
    report.check()
    density = table.source(sizes).longest_or(options.lengths(lengths))
    given: dict[str, Any] = {"T": temperatures, "u": u, "y": y, **fields.given}
    if microcanonical:
        columns, rows = _named(levels(density, density.lengths, weights_for(density, **given)))
    elif peaks:
        columns, rows = _peaks(density, y=y, **fields.given)
    else:
        columns, rows = _named(decimal_thermodynamics(density, density.lengths, points(density, **given)))

    def with_sizes(state: Any) -> tuple[Any, ...]:
        point = Point(TEMPERATURE.one(state.T)) if u is None else Point(None, state.u)
        return *state, *next(decimal_sizes(density, state.N, [point]))[-2:]

    if sizes:
        columns, rows = (*columns, *_SIZES), map(with_sizes, rows)
    report.rows(columns, rows, dict.fromkeys(_SIZES, SIZE_DIGITS))


def _named(rows: Iterator[Any]) -> tuple[tuple[str, ...], Iterable[Any]]:
    """The columns of one or more named tuples, and those rows, none of which is made before it is needed."""
    first = next(rows)
    return first._fields, chain([first], rows)


def _peaks(table: DensityOfStates, **given: Any) -> tuple[tuple[str, ...], Iterable[Any]]:
    from ooc_isaw.analysis.fields import fields_for
    from ooc_isaw.analysis.peaks import specific_heat_peaks
    from ooc_isaw.results.lengths import format_lengths

    found, fields = specific_heat_peaks(table, table.lengths, **given), fields_for(table, **given)
    peaked = {(peak.N, *peak[2:-1]) for peak in found}
    if flat := [N for N in table.lengths for field in fields if (N, *map(float, field.column.values())) not in peaked]:
        where = f"At N = {format_lengths(flat)}" + " and some of these fields" * (len(fields) > 1)
        say(f"{where}, the specific heat has no peak: there are no contacts, or all states have the same energy.")
    return ("N", "T", *fields[0].column, "specific_heat"), found


def zeros(
    lengths: LengthsOption = None,
    first: Annotated[
        bool, typer.Option("--first", help="Give only the zero with the smallest positive argument.")
    ] = False,
    scaling: Annotated[
        bool, typer.Option("--scaling", help="With --first, add phi: the power in Im u ~ N^-phi, from N - 2 to N.")
    ] = False,
    digits: Annotated[int, typer.Option(help="Significant digits, from 1 to 1000. All are certified.")] = 15,
    temperature: Annotated[
        str | None, temperature_option("With a field: the one temperature at which its weight is held. Default: 1.")
    ] = None,
    u: Annotated[str | None, typer.Option("--u", metavar="U", help="The same, given as u = exp(1/T).")] = None,
    y: SecondWeights = None,
    *,
    fields: Fields,
    table: TableOptions,
    report: Report,
) -> None:
    """Give the zeros of the partition function in u = exp(1/T).

    They are sorted by argument, so the one that leads the collapse transition comes first. Without --db or
    --table it reads the table that comes with the package.
    """
    from ooc_isaw.analysis.zeros import first_zeros, held_weights, partition_zeros, weight_columns, without_zeros

    if scaling and not first:
        raise InputError("--scaling compares the first zeros of two lengths. Add --first.")
    report.check()
    density, wanted = table.with_lengths(lengths, whole=scaling)
    given: dict[str, Any] = {"T": temperature, "u": u, "y": y, **fields.given}
    chosen = held_weights(density, **given)
    if first:
        rows = first_zeros(density, wanted, chosen, digits, scaling)
        for N in sorted({N for N in wanted if any(density.count(N))} - {zero.N for zero in rows}):
            say(f"At N = {N} the only zero of Z is u = 0, which has no argument.")
    else:
        rows = partition_zeros(density, wanted, digits=digits, **given)
    if note := without_zeros(density, wanted):
        say(note)
    if scaling and any(zero.phi is None for zero in rows):
        say("A row has no phi if the table lacks N - 2, or if the first zero of either length is real.")
    if temperature is None and u is None and any(point.log_y for point in chosen) and y is None:
        say(_HELD_WEIGHT)
    # --digits is for the zeros alone, and must not round the field that names a row.
    found = ["re", "im", *["phi"] * scaling]
    report.rows(["N", *weight_columns(chosen[0]), *found], rows, dict.fromkeys(found, digits))


def phases(
    lengths: LengthsOption = None,
    temperatures: Annotated[
        str | None, temperature_option("A value, a list or a range, which takes 300 steps. Default: 0:2.5.")
    ] = None,
    u: ContactWeights = None,
    y: SecondWeights = None,
    ridges: Annotated[
        bool, typer.Option("--ridges", help="Give only the maxima along the field, and along the temperature.")
    ] = False,
    *,
    fields: Fields,
    table: TableOptions,
    report: Report,
) -> None:
    """Give the numbers of the map that `plot phases` draws.

    For each temperature and field, the variance is the largest eigenvalue of the covariance of the contacts and the
    second variable. Here a field runs from 0 to 2 by default. Without --db or --table it reads the table that
    comes with the package.
    """
    from ooc_isaw.analysis.phases import Plane, phase_rows

    report.check()
    density, wanted = table.with_lengths(lengths, whole=False)
    plane = Plane.of(density, temperatures, u, y=y, **fields.given)
    columns = ["N", *plane.across[0]._replace(field=plane.up[0]).columns, "variance", *["along"] * ridges]
    report.rows(columns, phase_rows(density, wanted, plane, ridges), _RIDGE_DIGITS if ridges else _MAP_DIGITS)
    if ridges:
        say("These are the ridges of a finite chain. A long chain's transitions may lie far from them.")
