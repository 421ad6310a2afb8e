"""The full verification of a table: the instant checks, and explicit enumeration of its short chains."""

from collections.abc import Iterator

from ooc_isaw.results.checks import Check, box_differences, instant_checks, run_check
from ooc_isaw.results.density import DensityOfStates

ENUMERATED = 20  # about a second; each further monomer costs 2.7 times as much


def verify(table: DensityOfStates) -> list[Check]:
    """Every check that applies to `table`. It is right as far as is known if all of them are `ok`."""
    return instant_checks(table) + _against_enumeration(table)


def _against_enumeration(table: DensityOfStates) -> list[Check]:
    short = [N for N in table.lengths if N <= ENUMERATED]
    if not short:
        return []
    from ooc_isaw.sweep.explicit import enumerate_walks  # loads numba

    walks = DensityOfStates.from_boxes(enumerate_walks(max(short)))

    def count_faults(N: int) -> Iterator[str]:
        ours, expected = table.count(N), walks.count(N)
        for K in sorted(ours.keys() | expected.keys()):
            if ours.get(K, 0) != expected.get(K, 0):
                yield f"K = {K} has {ours.get(K, 0)}, not {expected.get(K, 0)}"

    def box_faults(N: int) -> Iterator[str]:
        return box_differences(table.by_box(N), walks.by_box(N))

    return [
        *run_check("explicit enumeration", short, count_faults),
        *run_check("explicit enumeration, by box", set(short) & set(table.box_lengths), box_faults),
    ]
