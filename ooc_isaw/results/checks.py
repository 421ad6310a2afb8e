"""Checks of a table against published values and closed forms. They take no time to speak of."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from math import comb, isqrt
from typing import NamedTuple

from ooc_isaw.errors import VerificationError
from ooc_isaw.results import published
from ooc_isaw.results.density import IMAGES, ROD_IMAGES, DensityOfStates
from ooc_isaw.results.lengths import format_lengths


class Check(NamedTuple):
    """One comparison. `detail` gives the lengths covered, or else the first mismatch."""

    name: str
    ok: bool
    detail: str


def max_contacts(N: int) -> int:
    """K_max, from the formula in the paper's Model section."""
    m = isqrt(N - 1)
    return N - 2 * m if m * (m + 1) >= N else N - 2 * m - 1


def run_check(name: str, lengths: Iterable[int], faults: Callable[[int], Iterable[str]]) -> list[Check]:
    """The outcome over `lengths`, or nothing if there are none: an empty check must not look passed."""
    covered = sorted(set(lengths))
    if not covered:
        return []
    found = [f"N = {N}: {fault}" for N in covered for fault in faults(N)]
    if not found:
        return [Check(name, True, f"N = {format_lengths(covered)}")]
    return [Check(name, False, found[0] + (f" (and {len(found) - 1} more)" if len(found) > 1 else ""))]


def instant_checks(table: DensityOfStates) -> list[Check]:
    """Every check that applies to the lengths in `table`, short of enumerating walks."""
    boxed, sized = table.box_lengths, table.size_lengths
    return [
        *_totals(table),
        *_values("no contacts (OEIS A173380)", table, table.count, published.no_contacts()),
        *_values("two contacts (OEIS A033323)", table, table.count, published.two_contacts()),
        *_values("ground states (OEIS A120443, A332307)", table, table.count, published.ground_states()),
        *_values("reduced counts (Lee, Table 2)", table, table.reduced, published.lee_reduced()),
        *_contact_range("K_max (Lee, Table 1)", table, published.lee_max_contacts()),
        *_contact_range("K_max formula", table, {N: max_contacts(N) for N in table.lengths}),
        *run_check("divisibility by the symmetry", table.lengths, lambda N: _symmetry_faults(table, N)),
        *run_check("closed form for w + h - 1 = N", boxed, lambda N: _staircase_faults(table, N)),
        *run_check("boxes that a chain can span", boxed, lambda N: _shape_faults(table, N)),
        *_size_totals("total end-to-end distance (Jensen)", sized, table.end_to_end, published.end_to_end_totals()),
        *_size_totals("total radius of gyration (Jensen)", sized, table.gyration, published.gyration_totals()),
        *run_check("symmetry and bounds of the sizes", sized, lambda N: _size_faults(table, N)),
    ]


def first_fault(table: DensityOfStates) -> str | None:
    """The first instant check that fails, in words. Every way in or out for a table asks this."""
    return next((f"{check.name}: {check.detail}" for check in instant_checks(table) if not check.ok), None)


def require_sound(table: DensityOfStates) -> None:
    """Keep a table that a program built or changed from leaving as if it were exact."""
    if fault := first_fault(table):
        raise VerificationError(f"the table is wrong: {fault}. `verify` lists every check.")


def _totals(table: DensityOfStates) -> list[Check]:
    known = published.walk_totals()

    def faults(N: int) -> Iterator[str]:
        if table.total(N) != known[N]:
            yield f"the counts sum to {table.total(N)}, not {known[N]}"

    return run_check("total walks (OEIS A001411)", known.keys() & table.lengths, faults)


def _size_totals(
    name: str, lengths: Iterable[int], column: Callable[[int], dict[int, int]], known: Mapping[int, int]
) -> list[Check]:
    def faults(N: int) -> Iterator[str]:
        if (total := sum(column(N).values())) != known[N]:
            yield f"the sizes sum to {total}, not {known[N]}"

    return run_check(name, known.keys() & lengths, faults)


def _values(
    name: str,
    table: DensityOfStates,
    column: Callable[[int], dict[int, int]],
    known: Mapping[tuple[int, int], int],
) -> list[Check]:
    def faults(N: int) -> Iterator[str]:
        ours = column(N)
        for (length, K), value in known.items():
            if length == N and ours.get(K, 0) != value:
                yield f"K = {K} has {ours.get(K, 0)}, not {value}"

    return run_check(name, {N for N, _ in known}.intersection(table.lengths), faults)


def _contact_range(name: str, table: DensityOfStates, known: Mapping[int, int]) -> list[Check]:
    def faults(N: int) -> Iterator[str]:
        if (largest := max(table.count(N))) != known[N]:
            yield f"the largest K is {largest}, not {known[N]}"

    return run_check(name, known.keys() & table.lengths, faults)


def _rod_count(N: int) -> int:
    return 1 if N == 1 else ROD_IMAGES


def _symmetry_faults(table: DensityOfStates, N: int) -> Iterator[str]:
    for K, count in table.count(N).items():
        rods = _rod_count(N) if K == 0 else 0
        if count % IMAGES != rods:
            yield f"K = {K} has {count}, which is {count % IMAGES} modulo {IMAGES}, not {rods}"
    if N in table.box_lengths:
        for (w, h, K), count in table.by_box(N).items():
            if w > 1 and count % IMAGES:
                yield f"box {w} x {h}, K = {K} has {count}, which is not a multiple of {IMAGES}"


def _size_faults(table: DensityOfStates, N: int) -> Iterator[str]:
    """The images of a walk have its size. No walk is larger than the rod, and no two monomers are closer than 1.

    A squared distance has the parity of the number of steps between the two monomers.
    """
    columns = [
        ("end_to_end", table.end_to_end(N), min(N - 1, 1), (N - 1) ** 2),
        ("gyration", table.gyration(N), comb(N, 2), N**2 * (N**2 - 1) // 12),
    ]
    for K, count in table.count(N).items():
        for name, sums, least, rod in columns:
            if not least * count <= sums[K] <= rod * count:
                yield f"K = {K} has {name} {sums[K]}, which {count} walks cannot have"
            elif (sums[K] - rod * count) % (2 * IMAGES):
                yield f"K = {K} has {name} {sums[K]}, which is not {rod * count % (2 * IMAGES)} modulo {2 * IMAGES}"


def _staircase_faults(table: DensityOfStates, N: int) -> Iterator[str]:
    """Every step of such a walk enlarges its box, so it is a staircase into one of the four quadrants."""
    expected = {(1, N, 0): _rod_count(N)}
    for w in range(2, (N + 1) // 2 + 1):
        h = N + 1 - w
        expected[w, h, 0] = 4 * (1 if w == h else 2) * comb(N - 1, w - 1)
    ours = {(w, h, K): count for (w, h, K), count in table.by_box(N).items() if w + h - 1 == N}
    return box_differences(ours, expected)


def _shape_faults(table: DensityOfStates, N: int) -> Iterator[str]:
    possible = {(w, h) for w in range(1, N + 1) for h in range(w, N + 2 - w) if w * h >= N}
    ours = {(w, h) for w, h, _ in table.by_box(N)}
    for w, h in sorted(ours ^ possible):
        yield f"box {w} x {h} " + ("is missing" if (w, h) in possible else "cannot be spanned")


def box_differences(
    ours: Mapping[tuple[int, int, int], int], expected: Mapping[tuple[int, int, int], int]
) -> Iterator[str]:
    for key in sorted(ours.keys() | expected.keys()):
        if ours.get(key, 0) != expected.get(key, 0):
            w, h, K = key
            yield f"box {w} x {h}, K = {K} has {ours.get(key, 0)}, not {expected.get(key, 0)}"
