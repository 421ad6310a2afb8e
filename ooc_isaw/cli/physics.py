"""The commands `thermo`, `zeros` and `phases`, which describe chains of finite length."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain, product
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ooc_isaw.cli import options
from ooc_isaw.cli.analysing import (
    ContactWeights,
    Fields,
    FieldsOrHeld,
    FreeTableOptions,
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
    from ooc_isaw.analysis.slits import Slits


_HELD_WEIGHT = "The field's weight y is held at what it is with T = 1, while u varies. --T chooses another."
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
    exponents: Annotated[
        bool,
        typer.Option("--exponents", help="Add the local exponents nu, of Rg2, and gamma, of Z, from N - 2 to N + 2."),
    ] = False,
    distribution: Annotated[bool, typer.Option("--distribution", help="Give the probability of each level.")] = False,
    *,
    fields: FieldsOrHeld,
    table: TableOptions,
    report: Report,
) -> None:
    """Give ln Z, free energy, energy, entropy and specific heat.

    A contact has energy -1 by default, and k_B = 1. The specific heat is for one monomer, and the rest for the whole
    chain. A model with other variables adds the means and variances of those and of the contacts, and a slit adds
    the force on its sides. Without --db or --table it reads the table that comes with the package.
    """
    from ooc_isaw.analysis.distribution import probabilities
    from ooc_isaw.analysis.fields import points
    from ooc_isaw.analysis.further import SIZES, STEP, lengths_for
    from ooc_isaw.analysis.microcanonical import levels, weights_for
    from ooc_isaw.analysis.ranges import check_rows
    from ooc_isaw.analysis.report import SIZE_DIGITS
    from ooc_isaw.analysis.thermo import decimal_thermodynamics

    is_by_level = microcanonical or distribution
    if is_by_level and microcanonical + distribution + peaks + sizes + exponents > 1:
        name = "--microcanonical" if microcanonical else "--distribution"
        raise InputError(f"{name} gives rows of its own, so an option for other rows or columns does not apply.")
    if not microcanonical and peaks == (temperatures is not None or u is not None):
        raise InputError("give either --T with the temperatures, as in --T 1.5, or --peaks, or --microcanonical.")
    report.check()
    slits = table.each(table.unconfined(wanted := options.lengths(lengths), sizes, whole=exponents))
    first, given = slits.first, {"y": y, **fields.given}
    shown = lengths_for(first, wanted, sizes, exponents)
    if peaks:
        columns, rows = _peaks(slits, shown, sizes, exponents, given)
    else:
        chosen = (weights_for if microcanonical else points)(first, T=temperatures, u=u, **given)
        check_rows(len(slits), sum(len(slits.given.count(N)) if is_by_level else 1 for N in shown), len(chosen))
        thermal = partial(decimal_thermodynamics, sizes=sizes, exponents=exponents)
        work: Any = levels if microcanonical else probabilities if distribution else thermal
        columns, rows = _named(chain.from_iterable(work(each, shown, chosen) for each in slits.tables(shown)))
    report.rows(columns, rows, dict.fromkeys(SIZES, SIZE_DIGITS))
    if exponents and not {N + step for N in shown for step in (-STEP, STEP)} <= {*first.size_lengths}:
        say("gamma needs the counts of N - 2 and N + 2, and nu their sizes. A cell is empty if the table lacks those.")


def _named(rows: Iterator[Any]) -> tuple[tuple[str, ...], Iterable[Any]]:
    """The columns of one or more named tuples, and those rows, none of which is made before it is needed."""
    first = next(rows)
    return first._fields, chain([first], rows)


def _peaks(
    slits: Slits, lengths: tuple[int, ...], sizes: bool, exponents: bool, given: dict[str, Any]
) -> tuple[tuple[str, ...], Iterable[Any]]:
    from ooc_isaw.analysis.fields import all_settings, chain_columns
    from ooc_isaw.analysis.further import FurtherColumns
    from ooc_isaw.analysis.peaks import specific_heat_peaks
    from ooc_isaw.analysis.ranges import MOST_VALUES, check_rows
    from ooc_isaw.results.lengths import format_lengths

    first, settings = slits.first, all_settings(slits.first, **given)
    check_rows(len(slits), len(lengths), len(settings), most=MOST_VALUES)
    tables = list(slits.tables(lengths))
    found = [
        peak
        for each in tables
        for peak in specific_heat_peaks(each, lengths, sizes=sizes, exponents=exponents, **given)
    ]
    start, energies = chain_columns(first, first.N), settings[0].columns
    peaked = {tuple(getattr(peak, name) for name in (*start, *energies)) for peak in found}
    cases = (
        (*chain_columns(each, N).values(), *map(float, setting.columns.values()))
        for each, N, setting in product(tables, lengths, settings)
    )
    if flat := [int(case[0]) for case in cases if case not in peaked]:
        where = f"At N = {format_lengths(flat)}" + ", in some of these cases" * (len(settings) * len(tables) > 1)
        say(f"{where}, the specific heat has no peak: there are no contacts, or all states have the same energy.")
    return (*start, "T", *energies, "specific_heat", *FurtherColumns(first, sizes, exponents).names), found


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
    fields: FieldsOrHeld,
    table: TableOptions,
    report: Report,
) -> None:
    """Give the zeros of the partition function in u = exp(1/T).

    They are sorted by argument, so the one that leads the collapse transition comes first. Without --db or
    --table it reads the table that comes with the package.
    """
    from ooc_isaw.analysis.fields import chain_columns, lengths_of
    from ooc_isaw.analysis.zeros import (
        check_zeros,
        first_zeros,
        held_weights,
        partition_zeros,
        weight_columns,
        without_zeros,
    )

    if scaling and not first:
        raise InputError("--scaling compares the first zeros of two lengths. Add --first.")
    report.check()
    slits = table.each(table.unconfined(asked := options.lengths(lengths), whole=scaling))
    given: dict[str, Any] = {"T": temperature, "u": u, "y": y, **fields.given}
    wanted, chosen, rows = lengths_of(slits.first, asked), held_weights(slits.first, **given), []
    check_zeros(slits.given, wanted * len(slits), chosen, digits)
    for density in slits.tables(wanted):
        if first:
            rows += (own := first_zeros(density, wanted, chosen, digits, scaling))
            for N in sorted({N for N in wanted if any(density.count(N))} - {zero.N for zero in own}):
                has_none = chosen[0].setting.held  # A chain that is held may have no contacts at all.
                say(f"At N = {N} the only zero of Z{', if any,' * bool(has_none)} is u = 0, which has no argument.")
        else:
            rows += partition_zeros(density, wanted, digits=digits, **given)
        if note := without_zeros(density, wanted):
            say(note)
    if scaling and any(zero.phi is None for zero in rows):
        say("A row has no phi if the table lacks N - 2, or if the first zero of either length is real.")
    if temperature is None and u is None and any(point.setting.has_gain for point in chosen):
        say(_HELD_WEIGHT)
    # --digits is for the zeros alone, and must not round the field that names a row.
    found = ["re", "im", *["phi"] * scaling]
    report.rows(
        [*chain_columns(density, density.N), *weight_columns(chosen[0]), *found], rows, dict.fromkeys(found, digits)
    )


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
    table: FreeTableOptions,
    report: Report,
) -> None:
    """Give the numbers of the map that `plot phases` draws.

    For each temperature and field, the variance is the largest eigenvalue of the covariance of the contacts and the
    other variables. Here a field runs from 0 to 2 by default, and a peeled chain's force from 0 to 3 at a wall energy
    of 2. Without --db or --table it reads the table that comes with the package.
    """
    from ooc_isaw.analysis.phases import Plane, phase_rows

    report.check()
    density = table.source().longest_or(options.lengths(lengths))
    plane = Plane.of(density, temperatures, u, y=y, **fields.given)
    columns = ["N", *plane.across[0].columns, "variance", *["along"] * ridges]
    report.rows(columns, phase_rows(density, density.lengths, plane, ridges), _RIDGE_DIGITS if ridges else _MAP_DIGITS)
    if ridges:
        say("These are the ridges of a finite chain. A long chain's transitions may lie far from them.")
