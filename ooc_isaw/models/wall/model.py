"""The walk at a wall as a model."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from ooc_isaw.models.checks import all_contacts, contact_check, max_contacts, total_check
from ooc_isaw.models.definition import Model, Variable
from ooc_isaw.models.explicit import BOTTOM, CONTACTS, LEFT, OWN, RIGHT, TOP, Enumeration, Sums, X, Y
from ooc_isaw.models.published import by_length
from ooc_isaw.models.wall.diagonal import WallSweep
from ooc_isaw.models.wall.rows import WallRowSweep
from ooc_isaw.results.checks import Check, run_check
from ooc_isaw.results.keyed import tables_from
from ooc_isaw.results.table import Column, Counts, Tables

SIDES = 4


def _totals() -> dict[int, int]:
    return by_length("wall", "wall_totals")


def _checks(tables: Tables) -> list[Check]:
    counts = tables.counts
    followed = [N for N in counts.lengths if N + 1 in counts.lengths]
    return [
        *total_check("total walks at a wall (OEIS A116903)", counts, _totals()),
        *run_check("the sum over visits is one visit at N + 1", followed, lambda N: _lifting_faults(counts, N)),
        *contact_check("K_max formula", counts, {N: max_contacts(N) for N in counts.lengths}),
        *run_check("divisibility by the symmetry", counts.lengths, lambda N: _symmetry_faults(counts, N)),
        *run_check("every K and every number of visits", counts.lengths, lambda N: _range_faults(counts, N)),
    ]


def _lifting_faults(counts: Counts, N: int) -> Iterator[str]:
    """A walk with one visit steps off the wall, and the rest of it is any walk at a wall one line higher."""
    lifted: Column = {(K,): count for (K, visits), count in counts.column(N + 1).items() if visits == 1}
    return counts.select([N]).summed("K").differences(N, {"count": lifted})


def _symmetry_faults(counts: Counts, N: int) -> Iterator[str]:
    """Every walk has a mirror image, but for the rod that stands upright."""
    for (K, visits), count in counts.column(N).items():
        if count % 2 != ((K, visits) == (0, 1)):
            yield f"K = {K}, visits = {visits} has {count}, which must be {'even' if count % 2 else 'odd'}"


def _range_faults(counts: Counts, N: int) -> Iterator[str]:
    for name, expected in (("K", all_contacts(N)), ("visits", range(1, N + 1))):
        for value in sorted(counts.by(N, name).keys() ^ expected):
            yield f"{name} = {value} " + ("is missing" if value in expected else "is impossible")


def _note(path: Any, n: int, images: int, sums: Any) -> None:
    """Each side of its box that a walk starts on is the wall for a quarter of its images.

    The path keeps the number of monomers on each of the two axes.
    """
    on_y_axis = path[n, OWN] = path[n - 1, OWN] + (path[n, X] == 0)
    on_x_axis = path[n, OWN + 1] = path[n - 1, OWN + 1] + (path[n, Y] == 0)
    K = path[n, CONTACTS]
    sums[0, 0, n, K, on_y_axis] += images * (int(path[n, LEFT] == 0) + int(path[n, RIGHT] == 0))
    sums[0, 0, n, K, on_x_axis] += images * (int(path[n, BOTTOM] == 0) + int(path[n, TOP] == 0))


def _tables(sums: Sums) -> Tables:
    return tables_from(WALL.keys, {key[2:]: count // SIDES for key, count in sums.items()})


VISITS = Variable(
    key="visits",
    mean="visits",
    field="wall_energy",
    signed=False,
    shortfall=0,
    symbol="E",
    gain=lambda step: step.y == 0,
    field_help="each monomer on the wall has energy -E.",
)

WALL = Model(
    name="wall",
    noun="walks at a wall",
    sweeps=(WallSweep, WallRowSweep),
    totals={"count": _totals},
    checks=_checks,
    enumeration=Enumeration(_note, _tables),
    tested_length=14,
    trial_length=36,
    all_contacts=all_contacts,
    variables=(VISITS,),
    exponents={"swollen": Fraction(-3, 64), "theta": Fraction(-3, 7), "adsorption": Fraction(29, 64)},  # γ₁ − 1
    has_wall=True,
)
