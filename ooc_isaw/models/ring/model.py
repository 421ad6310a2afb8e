"""The ring as a model."""

from collections.abc import Iterator
from fractions import Fraction
from math import comb
from typing import Any

from ooc_isaw.models.checks import max_contacts, total_check, value_check
from ooc_isaw.models.definition import Model, PossibleLengths
from ooc_isaw.models.explicit import BOTTOM, CONTACTS, LEFT, RIGHT, TOP, Enumeration, Sums, X, Y
from ooc_isaw.models.published import by_length
from ooc_isaw.results.checks import Check, run_check
from ooc_isaw.results.keyed import tables_from
from ooc_isaw.results.table import Counts, Tables
from ooc_isaw.sweep.diagonal.rings import RingDiagonalSweep
from ooc_isaw.sweep.rows.rings import RingRowSweep


def _totals() -> dict[int, int]:
    return by_length("ring", "ring_totals")


def _checks(tables: Tables) -> list[Check]:
    (counts, boxes, _), spans = tables, by_length("ring", "ring_spans")

    def span_faults(N: int) -> Iterator[str]:
        """The published sum is of one extent, in steps. By symmetry the other extent has the same sum."""
        if (ours := sum((w + h - 2) * count for (w, h), count in boxes.by(N, "w", "h").items())) != 2 * spans[N]:
            yield f"w + h - 2 sums to {ours}, not {2 * spans[N]}"

    return [
        *total_check("total rings (OEIS A002931)", counts, _totals()),
        *value_check("no contacts (OEIS A121769)", counts, by_length("ring", "ring_no_contacts"), "K", lambda N: 0),
        *run_check("widths of the boxes (OEIS A006772)", spans.keys() & boxes.lengths, span_faults),
        *run_check("bound on K", counts.lengths, lambda N: _contact_faults(counts, N)),
        *run_check("closed form for convex rings", boxes.lengths, lambda N: _convex_faults(boxes, N)),
    ]


def _contact_faults(counts: Counts, N: int) -> Iterator[str]:
    """A ring less one bond is a walk with one more contact."""
    if (largest := max(counts.by(N, "K"))) >= max_contacts(N):
        yield f"the largest K is {largest}, but no ring has more than {max_contacts(N) - 1}"


def _convex(w: int, h: int) -> int:
    """The rings that are as long as the rim of their box of w × h sites, which stands in one way."""
    a, b = w - 2, h - 2
    return ((a + b + a * b) * comb(2 * (a + b), 2 * a) - 2 * a * b * comb(a + b, a) ** 2) // (a + b) if b else 1


def _convex_faults(boxes: Counts, N: int) -> Iterator[str]:
    """No ring is shorter than the rim of its box."""
    ours, half = boxes.by(N, "w", "h"), N // 2 + 2
    expected = {(w, half - w): _convex(w, half - w) * (1 if 2 * w == half else 2) for w in range(2, half // 2 + 1)}
    for w, h in sorted(expected.keys() | {box for box in ours if sum(box) >= half}):
        if ours.get((w, h), 0) != expected.get((w, h), 0):
            yield f"box {w} x {h} has {ours.get((w, h), 0)}, not {expected.get((w, h), 0)}"


def _note(path: Any, n: int, images: int, sums: Any) -> None:
    """A walk that ends beside its start closes to a ring, and that contact becomes a bond."""
    if n > 2 and abs(path[n, X]) + abs(path[n, Y]) == 1:
        width, height = path[n, RIGHT] - path[n, LEFT] + 1, path[n, TOP] - path[n, BOTTOM] + 1
        sums[0, n, min(width, height), max(width, height), path[n, CONTACTS] - 1] += images


def _tables(sums: Sums) -> Tables:
    """A walk round a ring may start at any monomer, in either direction."""
    return tables_from(("K",), None, {(n, *key): walks // (2 * n) for (_, n, *key), walks in sums.items()})


RING = Model(
    name="ring",
    noun="rings",
    sweeps=(RingRowSweep, RingDiagonalSweep),
    totals={"count": _totals},
    checks=_checks,
    enumeration=Enumeration(_note, _tables),
    tested_length=26,
    trial_length=62,
    all_contacts=lambda N: range(0),  # Short rings skip some K.
    lengths=PossibleLengths(4, 2, "a closed chain on the square lattice has an even number of monomers, from 4"),
    exponents={"swollen": Fraction(-5, 2), "theta": Fraction(-15, 7)},  # −2ν − 1
    is_closed=True,
)
