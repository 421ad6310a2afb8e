"""The walk that is pulled off a wall by its last monomer, called peeled, as a model."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from ooc_isaw.models.checks import all_contacts
from ooc_isaw.models.definition import Model, Variable
from ooc_isaw.models.explicit import BOTTOM, CONTACTS, LEFT, OWN, RIGHT, TOP, Enumeration, Sums, X, Y
from ooc_isaw.models.peeled.diagonal import PeeledSweep
from ooc_isaw.models.shipped import shipped_tables
from ooc_isaw.models.wall.model import SIDES, VISITS, WALL
from ooc_isaw.results.checks import Check, agreement, run_check
from ooc_isaw.results.keyed import tables_from
from ooc_isaw.results.table import Column, Counts, Tables, row_name


def _checks(tables: Tables) -> list[Check]:
    counts, lengths = tables.counts, tables.counts.lengths
    summed, followed = counts.summed(*WALL.keys), [N for N in lengths if N + 1 in lengths]
    return [
        *WALL.checks(Tables(summed)),
        *agreement("the sum over height is the shipped count", summed, shipped_tables(WALL.name, lengths).counts),
        *run_check("each height is one visit at N + 1", followed, lambda N: _lifting_faults(counts, N)),
        *run_check("divisibility and range of height", lengths, lambda N: _row_faults(counts, N)),
    ]


def _lifting_faults(counts: Counts, N: int) -> Iterator[str]:
    """A walk with one visit steps off the wall, and the rest of it is any walk at a wall one line higher."""
    lifted: Column = {(K, height - 1): n for (K, visits, height), n in counts.column(N + 1).items() if visits == 1}
    return counts.select([N]).summed("K", "height").differences(N, {"count": lifted})


def _row_faults(counts: Counts, N: int) -> Iterator[str]:
    """Every walk has a mirror image, but for the upright rod.

    Each line up to the last monomer's takes a monomer, so visits + height is at most N. It is N only in a walk that
    runs straight along the wall, and then straight up.
    """
    straight: Column = {(0, visits, N - visits): min(visits, 2) for visits in range(1, N + 1)}
    column = counts.column(N)
    for key in sorted({*straight, *(key for key, count in column.items() if count % 2 or key[1] + key[2] >= N)}):
        if (count := column.get(key, 0)) != straight.get(key):
            yield f"{row_name(counts.keys, key)} cannot have {count}"


def _note(path: Any, n: int, images: int, sums: Any) -> None:
    """As at a wall. The height is the last monomer's distance from the axis that is the wall."""
    on_y_axis = path[n, OWN] = path[n - 1, OWN] + (path[n, X] == 0)
    on_x_axis = path[n, OWN + 1] = path[n - 1, OWN + 1] + (path[n, Y] == 0)
    K = path[n, CONTACTS]
    sums[0, n, K, on_y_axis, abs(path[n, X])] += images * (int(path[n, LEFT] == 0) + int(path[n, RIGHT] == 0))
    sums[0, n, K, on_x_axis, abs(path[n, Y])] += images * (int(path[n, BOTTOM] == 0) + int(path[n, TOP] == 0))


def _tables(sums: Sums) -> Tables:
    return tables_from(PEELED.keys, {key[1:]: count // SIDES for key, count in sums.items()})


_HEIGHT = Variable(
    key="height",
    mean="height",
    field="force",
    signed=False,
    shortfall=1,
    symbol="F",
    gain=lambda step: step.y * step.is_last,
    held="distance",
    field_help="the force on the last monomer, away from the wall.",
    held_help="hold the last monomer at the height X, and give the mean force.",
    phases=(("adsorbed", 0.95, 0.6), ("peeled off", 2.3, 2.3)),
)

PEELED = Model(
    name="peeled",
    noun="peeled walks",
    sweeps=(PeeledSweep,),
    totals=WALL.totals,
    checks=_checks,
    enumeration=Enumeration(_note, _tables),
    tested_length=13,
    trial_length=32,
    all_contacts=all_contacts,
    variables=(VISITS._replace(usual=2), _HEIGHT),  # A wall that gains twice what a contact does holds a chain flat.
    exponents={**WALL.exponents, "held": Fraction(-19, 16)},  # γ₁₁ − 1, of a walk with both ends near the wall
    has_wall=True,
)
