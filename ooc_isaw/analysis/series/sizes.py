"""The exponent ν of a long chain's size, ⟨Rg²⟩ ~ N^(2ν), from the series of those means."""

from collections.abc import Sequence
from decimal import localcontext
from typing import Any, NamedTuple

from ooc_isaw.analysis.fields import Point
from ooc_isaw.analysis.ranges import CONTEXT
from ooc_isaw.analysis.report import row
from ooc_isaw.analysis.series.approximants import DIGITS
from ooc_isaw.analysis.series.consensus import Consensus, consensus
from ooc_isaw.analysis.series.growth import (
    COLLAPSED,
    NEAR_COLLAPSE,
    for_each,
    misses,
    partition_series,
    series_lengths,
    weight_columns,
)
from ooc_isaw.analysis.weights import States
from ooc_isaw.models.density import DensityOfStates

_SWOLLEN = 3 / 4  # ν in a good solvent (Nienhuis)


class SizeExponent(NamedTuple):
    """⟨Rg²⟩ ~ N^(2 nu) at one weight of a contact. Without an estimate, `nu` to `drift` are None."""

    u: float
    T: float | None  # if it gave u
    nu: float | None
    nu_spread: float | None
    drift: float | None  # how far the last quarter of the series moved nu
    kept: int  # approximants that are not defective
    verdict: str


def size_exponents(table: DensityOfStates, chosen: Sequence[Point], progress: bool) -> list[Any]:
    lengths = series_lengths(table := table.select(sizes=True))
    counts, sums = ([States({(): column(N)}) for N in lengths] for column in (table.count, table.gyration))

    def at(point: Point) -> Any:
        with localcontext(CONTEXT, prec=DIGITS):
            terms = zip(lengths, partition_series(sums, point), partition_series(counts, point), strict=True)
            found = consensus([weighted / Z / N**2 for N, weighted, Z in terms], lengths)
        columns = {name: value for name, value in weight_columns(point).items() if name != "y"}
        if columns["u"] > COLLAPSED:
            found = Consensus("collapsed", found.kept)
        figures, verdict = dict.fromkeys(["nu", "nu_spread", "drift"]), found.verdict
        if found.exponent and found.drift is not None:
            figures = {name: each / 2 for name, each in zip(figures, [*found.exponent, found.drift], strict=True)}
            verdict = "doubtful" if columns["u"] >= NEAR_COLLAPSE or misses(found.exponent, 2 * _SWOLLEN) else verdict
        return row(SizeExponent, **columns, **figures, kept=found.kept, verdict=verdict)

    return for_each(chosen, at, progress)
