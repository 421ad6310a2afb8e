"""The full verification of a table, and the union of tables that agree."""

from collections.abc import Mapping
from functools import cache
from itertools import combinations
from typing import Any

from ooc_isaw.errors import InputError, VerificationError, warn
from ooc_isaw.models.definition import Model
from ooc_isaw.models.density import (
    DensityOfStates,
    as_table,
    density_of,
    free_table,
    instant_checks,
    model_of,
    tables_of,
    unchecked_lengths,
    unchecked_text,
)
from ooc_isaw.results.checks import Check, compare, first_failure
from ooc_isaw.results.lengths import format_lengths
from ooc_isaw.results.table import Counts, Tables

ENUMERATED = 20  # about a second; each further monomer costs 2.7 times as much
OTHER = "the other table"  # begins the name of each comparison with `against`


def verify(table: DensityOfStates, against: DensityOfStates | None = None) -> list[Check]:
    """Every check that applies to `table`. It is right as far as is known if all of them are `ok`.

    With `against`, the two tables are also compared over the lengths that they share. It warns of a length that
    the checks cannot vouch for.
    """
    checks = all_checks(as_table(table), against)
    if caveat := caveat_on(table, against):
        warn(f"{caveat}.")
    return checks


@cache
def enumerated(model: Model, N: int) -> Tables:
    """It is kept, since a program may verify or merge many tables."""
    return model.enumeration.to(N)


def caveat_on(table: DensityOfStates, against: DensityOfStates | None) -> str | None:
    """What passing every check does not show."""
    confirmed = set() if against is None else {*against.lengths} - {*unchecked_lengths(against)}
    return unchecked_text(left) if (left := {*unchecked_lengths(table)} - confirmed) else None


def all_checks(table: DensityOfStates, against: DensityOfStates | None = None) -> list[Check]:
    checks, free = instant_checks(table), free_table(table)
    if against is not None:
        require_overlap(table, as_table(against, "against"))
    if short := [N for N in table.lengths if N <= ENUMERATED]:
        checks += compare(tables_of(free), enumerated(model_of(free), max(short)), "explicit enumeration")
    if against is not None:
        checks += compare(tables_of(table), tables_of(against), OTHER)
    return checks


def _require_one_model(table: DensityOfStates, other: DensityOfStates) -> None:
    if model_of(table) is not model_of(other):
        raise InputError(
            f"one table holds {model_of(table).noun}, and the other {model_of(other).noun}. Choose two of one model."
        )


def require_overlap(table: DensityOfStates, other: DensityOfStates) -> None:
    _require_one_model(table, other)
    if not {*table.lengths} & {*other.lengths}:
        raise InputError(
            f"the tables share no length: one holds N = {format_lengths(table.lengths)}, and the other "
            f"N = {format_lengths(other.lengths)}. Choose two that overlap."
        )


def united(named: Mapping[str, DensityOfStates], provenance: dict[str, Any] | None = None) -> DensityOfStates:
    """Every count, box and size of these named tables, which must agree wherever they overlap."""
    for (earlier, theirs), (name, ours) in combinations(named.items(), 2):
        _require_one_model(ours, theirs)
        if fault := first_failure(compare(tables_of(ours), tables_of(theirs), earlier)):
            raise VerificationError(f"{name} disagrees with {fault}. Use neither.")
    union = Tables(*(_union(alike) for alike in zip(*map(tables_of, named.values()), strict=True)))
    return density_of(model_of(next(iter(named.values()))), union, provenance)


def _union(tables: tuple[Counts, ...]) -> Counts:
    by_length = {N: columns for table in tables for N, columns in table.by_length.items()}
    return Counts(max(table.keys for table in tables), dict(sorted(by_length.items())))
