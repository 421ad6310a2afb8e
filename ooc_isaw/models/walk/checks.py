"""Checks of walks against published values and closed forms."""

from collections.abc import Callable, Iterator
from math import comb

from ooc_isaw.models.checks import contact_check, max_contacts, total_check
from ooc_isaw.models.explicit import IMAGES, rod_images
from ooc_isaw.models.published import by_length, rows
from ooc_isaw.results.checks import Check, run_check
from ooc_isaw.results.table import Counts, Tables, row_name

TOTALS: dict[str, Callable[[], dict[int, int]]] = {
    "count": lambda: by_length("walk", "walk_totals"),
    "end_to_end": lambda: {1: 0} | by_length("walk", "walk_end_to_end"),  # A single monomer has no size.
    "gyration": lambda: {1: 0} | by_length("walk", "walk_gyration"),
}


def reduce_count(N: int, K: int, count: int) -> int:
    """ω from Ω. The rod, at K = 0, has fewer images than the rest, so that quotient rounds up."""
    return -(-count // IMAGES) if K == 0 else count // IMAGES


def expand_count(N: int, K: int, reduced: int) -> int:
    """Ω from ω."""
    return IMAGES * reduced if K > 0 else IMAGES * (reduced - 1) + rod_images(N)


def checks(tables: Tables) -> list[Check]:
    counts, boxes, sizes = tables
    return [
        *total_check("total walks (OEIS A001411)", counts, TOTALS["count"]()),
        *_values("no contacts (OEIS A173380)", counts, "no_contacts", K=0),
        *_values("one contact (OEIS A033155)", counts, "one_contact", K=1),
        *_values("two contacts (OEIS A033323)", counts, "two_contacts", K=2),
        *_values("ground states (OEIS A120443, A332307)", counts, "ground_states"),
        *_values("reduced counts (Lee, Table 2)", counts, "lee_density", reduced=True),
        *contact_check("K_max (Lee, Table 1)", counts, {N: K - 1 for N, K in by_length("walk", "lee_memory").items()}),
        *contact_check("K_max formula", counts, {N: max_contacts(N) for N in counts.lengths}),
        *run_check("divisibility by the symmetry", counts.lengths, lambda N: _symmetry_faults(tables, N)),
        *run_check("closed form for w + h - 1 = N", boxes.lengths, lambda N: _staircase_faults(boxes, N)),
        *run_check("boxes that a chain can span", boxes.lengths, lambda N: _shape_faults(boxes, N)),
        *total_check("total end-to-end distance (Jensen)", sizes, TOTALS["end_to_end"](), "end_to_end"),
        *total_check("total radius of gyration (Jensen)", sizes, TOTALS["gyration"](), "gyration"),
        *run_check("symmetry and bounds of the sizes", sizes.lengths, lambda N: _size_faults(tables, N)),
    ]


def _values(name: str, counts: Counts, file: str, K: int | None = None, reduced: bool = False) -> list[Check]:
    """Each row of the file has N, then K unless that is given, and the value."""
    known = {(row[0], row[1] if K is None else K): row[-1] for row in rows("walk", file)}

    def faults(N: int) -> Iterator[str]:
        for K in (K for length, K in known if length == N):
            count = counts.column(N).get((K,), 0)
            if (ours := reduce_count(N, K, count) if reduced else count) != known[N, K]:
                yield f"K = {K} has {ours}, not {known[N, K]}"

    return run_check(name, {N for N, _ in known}.intersection(counts.lengths), faults)


def _symmetry_faults(tables: Tables, N: int) -> Iterator[str]:
    for (K,), count in tables.counts.column(N).items():
        rods = rod_images(N) if K == 0 else 0
        if count % IMAGES != rods:
            yield f"K = {K} has {count}, which is {count % IMAGES} modulo {IMAGES}, not {rods}"
    for key, count in tables.boxes.column(N).items() if N in tables.boxes.lengths else ():
        if key[0] > 1 and count % IMAGES:
            yield f"{row_name(tables.boxes.keys, key)} has {count}, which is not a multiple of {IMAGES}"


def _size_faults(tables: Tables, N: int) -> Iterator[str]:
    """The images of a walk have its size. No walk is larger than the rod, and no two monomers are closer than 1.

    A squared distance has the parity of the number of steps between the two monomers.
    """
    bounds = {"end_to_end": (min(N - 1, 1), (N - 1) ** 2), "gyration": (comb(N, 2), N**2 * (N**2 - 1) // 12)}
    for (K,), count in tables.counts.column(N).items():
        for name, (least, rod) in bounds.items():
            if not least * count <= (size := tables.sizes.column(N, name)[K,]) <= rod * count:
                yield f"K = {K} has {name} {size}, which {count} walks cannot have"
            elif (size - rod * count) % (2 * IMAGES):
                yield f"K = {K} has {name} {size}, which is not {rod * count % (2 * IMAGES)} modulo {2 * IMAGES}"


def _staircase_faults(boxes: Counts, N: int) -> Iterator[str]:
    """Every step of such a walk enlarges its box, so it is a staircase into one of the four quadrants."""
    expected = {key: count for key, count in boxes.column(N).items() if key[0] + key[1] - 1 != N}
    expected[1, N, 0] = rod_images(N)
    for w in range(2, (N + 1) // 2 + 1):
        h = N + 1 - w
        expected[w, h, 0] = 4 * (1 if w == h else 2) * comb(N - 1, w - 1)
    return boxes.differences(N, {"count": expected})


def _shape_faults(boxes: Counts, N: int) -> Iterator[str]:
    possible = {(w, h) for w in range(1, N + 1) for h in range(w, N + 2 - w) if w * h >= N}
    for w, h in sorted({key[:2] for key in boxes.column(N)} ^ possible):
        yield f"box {w} x {h} " + ("is missing" if (w, h) in possible else "cannot be spanned")
