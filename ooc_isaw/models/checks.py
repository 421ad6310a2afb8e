"""Checks that several models use."""

from collections.abc import Callable, Iterator, Mapping
from math import isqrt

from ooc_isaw.results.checks import Check, run_check
from ooc_isaw.results.table import Counts


def max_contacts(N: int) -> int:
    """K_max, from the formula in the paper's Model section."""
    m = isqrt(N - 1)
    return N - 2 * m if m * (m + 1) >= N else N - 2 * m - 1


def all_contacts(N: int) -> range:
    """An open chain takes every K up to K_max."""
    return range(max_contacts(N) + 1)


def total_check(name: str, table: Counts, known: Mapping[int, int], column: str = "count") -> list[Check]:
    def faults(N: int) -> Iterator[str]:
        if (total := table.total(N, column)) != known[N]:
            yield f"the {'counts' if column == 'count' else 'sizes'} sum to {total}, not {known[N]}"

    return run_check(name, known.keys() & table.lengths, faults)


def value_check(name: str, table: Counts, known: Mapping[int, int], key: str, at: Callable[[int], int]) -> list[Check]:
    """`known` is, by N, the count of the chains whose `key` is `at(N)`."""

    def faults(N: int) -> Iterator[str]:
        if (ours := table.by(N, key).get(at(N), 0)) != known[N]:
            yield f"{key} = {at(N)} has {ours}, not {known[N]}"

    return run_check(name, known.keys() & table.lengths, faults)


def contact_check(name: str, table: Counts, known: Mapping[int, int]) -> list[Check]:
    """`known` is K_max by N."""

    def faults(N: int) -> Iterator[str]:
        if (largest := max(table.by(N, "K"))) != known[N]:
            yield f"the largest K is {largest}, not {known[N]}"

    return run_check(name, known.keys() & table.lengths, faults)
