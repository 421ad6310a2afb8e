"""The semiflexible chain, called stiff, as a model."""

from collections import Counter
from collections.abc import Iterator
from math import comb
from typing import Any

from ooc_isaw.models.checks import all_contacts, value_check
from ooc_isaw.models.definition import Model, Variable
from ooc_isaw.models.explicit import CONTACTS, IMAGES, OWN, Enumeration, Sums, X, Y, rod_images
from ooc_isaw.models.published import by_length
from ooc_isaw.models.shipped import shipped_tables
from ooc_isaw.models.stiff.rows import StiffSweep
from ooc_isaw.models.walk.model import WALK
from ooc_isaw.results.checks import Check, agreement, run_check
from ooc_isaw.results.keyed import tables_from
from ooc_isaw.results.table import Counts, RowKey, Tables


def _checks(tables: Tables) -> list[Check]:
    counts, known = tables.counts, by_length("stiff", "all_bends")
    summed, lengths = counts.summed("K"), counts.lengths
    return [
        *WALK.checks(Tables(summed)),
        *agreement("the sum over bends is the shipped count", summed, shipped_tables(WALK.name, lengths).counts),
        *value_check("a bend at every inner monomer (OEIS A322419, A337353)", counts, known, "bends", lambda N: N - 2),
        *run_check("closed forms for up to two bends", lengths, lambda N: _few_bends_faults(counts, N)),
        *run_check("divisibility and range of bends", lengths, lambda N: _row_faults(counts, N)),
    ]


def _few_bends_faults(counts: Counts, N: int) -> Iterator[str]:
    """Two bends make a Z or a U. Only a U whose middle is one step has contacts, as many as its shorter arm's steps."""
    inner = max(N - 2, 0)
    expected = Counter[RowKey]({(0, 0): rod_images(N), (0, 1): IMAGES * inner, (0, 2): 2 * IMAGES * comb(inner, 2)})
    for arm in range(1, inner):
        expected.update({(0, 2): -IMAGES, (min(arm, inner - arm), 2): IMAGES})
    others = {key: count for key, count in counts.column(N).items() if key[1] > 2}
    return counts.differences(N, {"count": others | expected})


def _row_faults(counts: Counts, N: int) -> Iterator[str]:
    """A bent walk differs from all its images, and only an inner monomer can be a bend."""
    for (K, bends), count in counts.column(N).items():
        if bends > 0 and (bends > N - 2 or count % IMAGES):
            yield f"K = {K}, bends = {bends} cannot have {count}"


def _note(path: Any, n: int, images: int, sums: Any) -> None:
    """The path keeps the bends so far. The two neighbours of a bend differ in both coordinates."""
    turned = n > 2 and path[n, X] != path[n - 2, X] and path[n, Y] != path[n - 2, Y]
    bends = path[n, OWN] = path[n - 1, OWN] + turned
    sums[0, 0, n, path[n, CONTACTS], bends] += images


def _tables(sums: Sums) -> Tables:
    return tables_from(STIFF.keys, {key[2:]: count for key, count in sums.items()})


_BENDS = Variable(
    key="bends",
    mean="bends",
    field="bend_energy",
    signed=False,
    shortfall=2,
    symbol="B",
    gain=lambda step: step.turns,
    sign=-1,
    opens=-1,
    field_help="what each bend costs.",
    phases=(("crystal", 0.4, 1.55), ("globule", 0.72, 0.17), ("coil", 2.15, 0.6)),
)

STIFF = Model(
    name="stiff",
    noun="stiff chains",
    sweeps=(StiffSweep,),
    totals={"count": WALK.totals["count"]},
    checks=_checks,
    enumeration=Enumeration(_note, _tables),
    tested_length=15,
    trial_length=36,
    all_contacts=all_contacts,
    variables=(_BENDS,),
    exponents=WALK.exponents,
)
