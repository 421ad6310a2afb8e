"""The pulled walk as a model."""

from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from ooc_isaw.models.checks import all_contacts, total_check
from ooc_isaw.models.definition import Model, Variable
from ooc_isaw.models.explicit import CONTACTS, Enumeration, Sums, X, Y
from ooc_isaw.models.pulled.diagonal import PulledSweep
from ooc_isaw.models.pulled.rows import PulledRowSweep
from ooc_isaw.models.shipped import shipped_tables
from ooc_isaw.models.walk.model import WALK
from ooc_isaw.results.checks import Check, agreement, run_check
from ooc_isaw.results.keyed import tables_from
from ooc_isaw.results.table import Counts, RowKey, Tables

_AXES = 2


def _checks(tables: Tables) -> list[Check]:
    """Summed over x these are the walks. By symmetry x² is half of the squared distance, on average."""
    counts, squares = tables.counts, Counter[RowKey]()
    walks = shipped_tables(WALK.name, counts.lengths)
    for (N, K, x), count in counts.cells().items():
        squares[N, K] += _AXES * x * x * count
    summed, sizes = counts.summed("K"), Counts.of(["K"], end_to_end=squares)
    return [
        *WALK.checks(Tables(summed)),
        *total_check("total end-to-end distance (Jensen)", sizes, WALK.totals["end_to_end"](), "end_to_end"),
        *agreement("the sum over x is the shipped count", summed, walks.counts),
        *agreement("the sum of 2 x^2 is the shipped end_to_end", sizes, walks.sizes.only("end_to_end")),
        *run_check("divisibility and range of x", counts.lengths, lambda N: _row_faults(counts, N)),
    ]


def _row_faults(counts: Counts, N: int) -> Iterator[str]:
    """A half turn keeps x, and changes every walk of more than one monomer."""
    for (K, x), count in counts.column(N).items():
        if x >= N or (N > 1 and count % 2):
            yield f"K = {K}, x = {x} cannot have {count}"


def _note(path: Any, n: int, images: int, sums: Any) -> None:
    """Half of a walk's images are pulled along each of its axes."""
    sums[0, 0, n, path[n, CONTACTS], abs(path[n, X])] += images
    sums[0, 0, n, path[n, CONTACTS], abs(path[n, Y])] += images


def _tables(sums: Sums) -> Tables:
    return tables_from(PULLED.keys, {key[2:]: count // _AXES for key, count in sums.items()})


_DISTANCE = Variable(
    key="x",
    mean="extension",
    field="force",
    signed=True,
    shortfall=1,
    symbol="F",
    gain=lambda step: step.dx,
    held="distance",
    field_help="the force on the chain's ends.",
    held_help="hold the ends X lattice spacings apart, and give the mean force.",
)

PULLED = Model(
    name="pulled",
    noun="pulled walks",
    sweeps=(PulledSweep, PulledRowSweep),
    totals={"count": WALK.totals["count"]},
    checks=_checks,
    enumeration=Enumeration(_note, _tables),
    tested_length=13,
    trial_length=34,
    all_contacts=all_contacts,
    variables=(_DISTANCE,),
    exponents={**WALK.exponents, "held": Fraction(-13, 32)},  # γ − 1 − ν, since x spreads over N^ν values
)
