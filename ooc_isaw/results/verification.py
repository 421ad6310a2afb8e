"""The full verification of a table: the instant checks, and explicit enumeration of its short chains."""

from ooc_isaw.results.checks import Check, instant_checks
from ooc_isaw.results.comparison import compare, require_overlap
from ooc_isaw.results.density import DensityOfStates, as_table

ENUMERATED = 20  # about a second; each further monomer costs 2.7 times as much
OTHER = "the other table"  # begins the name of each comparison with `against`


def verify(table: DensityOfStates, against: DensityOfStates | None = None) -> list[Check]:
    """Every check that applies to `table`. It is right as far as is known if all of them are `ok`.

    With `against`, the two tables are also compared over the lengths that they share.
    """
    table, compared = as_table(table), []
    if against is not None:
        require_overlap(table, as_table(against, "against"))
        compared = compare(table, against, OTHER)
    return instant_checks(table) + _against_enumeration(table) + compared


def _against_enumeration(table: DensityOfStates) -> list[Check]:
    short = [N for N in table.lengths if N <= ENUMERATED]
    if not short:
        return []
    return compare(
        table, enumerated(max(short), sizes=any(N in table.size_lengths for N in short)), "explicit enumeration"
    )


def enumerated(N: int, *, sizes: bool) -> DensityOfStates:
    """The table of all lengths up to N, with boxes, from visiting every walk."""
    from ooc_isaw.sweep import explicit  # loads numba

    if not sizes:
        return DensityOfStates.from_boxes(explicit.enumerate_walks(N))
    boxes, sums = explicit.enumerate_with_sizes(N)
    return DensityOfStates.from_boxes(boxes, sizes=sums)
