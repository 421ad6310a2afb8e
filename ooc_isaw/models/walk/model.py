"""The walk as a model."""

from fractions import Fraction
from typing import Any

from ooc_isaw.models.checks import all_contacts
from ooc_isaw.models.definition import Model, Reduction
from ooc_isaw.models.explicit import BOTTOM, CONTACTS, LEFT, OWN, RIGHT, TOP, Enumeration, Sums, X, Y
from ooc_isaw.models.walk import checks
from ooc_isaw.results.keyed import tables_from
from ooc_isaw.results.table import Tables
from ooc_isaw.sweep.diagonal.lanes import DiagonalSweep, SizesSweep
from ooc_isaw.sweep.rows.lanes import RowSweep

_COUNT, _END_TO_END, _GYRATION = range(3)


def _note(path: Any, n: int, images: int, sums: Any) -> None:
    """The squared distances of all pairs add up to n Σ r² − |Σ r|², so the path keeps those running sums."""
    x, y, K = path[n, X], path[n, Y], path[n, CONTACTS]
    sum_x = path[n, OWN] = path[n - 1, OWN] + x
    sum_y = path[n, OWN + 1] = path[n - 1, OWN + 1] + y
    squares = path[n, OWN + 2] = path[n - 1, OWN + 2] + x * x + y * y
    width, height = path[n, RIGHT] - path[n, LEFT] + 1, path[n, TOP] - path[n, BOTTOM] + 1
    sums[_COUNT, n, min(width, height), max(width, height), K] += images
    sums[_END_TO_END, n, 0, 0, K] += images * (x * x + y * y)
    sums[_GYRATION, n, 0, 0, K] += images * (n * squares - sum_x * sum_x - sum_y * sum_y)


def _tables(sums: Sums) -> Tables:
    boxes = {key[1:]: count for key, count in sums.items() if key[0] == _COUNT}
    sizes = {(n, K): (sums[_END_TO_END, n, 0, 0, K], sums[_GYRATION, n, 0, 0, K]) for n, _, _, K in boxes}
    return tables_from(("K",), None, boxes, sizes)


WALK = Model(
    name="walk",
    noun="walks",
    sweeps=(RowSweep, DiagonalSweep, SizesSweep),
    totals=checks.TOTALS,
    checks=checks.checks,
    enumeration=Enumeration(_note, _tables),
    tested_length=17,
    trial_length=40,
    exponents={"swollen": Fraction(11, 32), "theta": Fraction(1, 7)},  # γ − 1
    all_contacts=all_contacts,
    reduction=Reduction(checks.reduce_count, checks.expand_count),
)
