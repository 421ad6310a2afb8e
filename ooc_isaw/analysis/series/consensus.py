"""What the family of approximants says of a series, and whether it can be believed."""

from collections.abc import Sequence
from decimal import Decimal
from statistics import quantiles
from typing import NamedTuple

from ooc_isaw.analysis.ranges import CONTEXT
from ooc_isaw.analysis.series.approximants import FEWEST_TERMS, leading_singularities

SHORTER = 0.75  # of the terms: the series is analysed again with these, to see whether the exponent has settled
TERMS_NEEDED = int(FEWEST_TERMS / SHORTER)

FEWEST_KEPT = 1 / 3  # of the family. Fewer would agree by being few.
# The exponents of a swollen chain and of one at the theta point differ by 0.2. An estimate must resolve half of that.
WIDEST_SPREAD = 0.05
LARGEST_DRIFT = 0.1

VERDICTS = {
    "defective": "most approximants find no singularity that accounts for the series",
    "scattered": f"the approximants' exponents spread by more than {WIDEST_SPREAD}",
    "drifting": f"the exponent does not stay within {LARGEST_DRIFT} when the last quarter of the series is left out",
}


class Median(NamedTuple):
    median: float
    spread: float  # half the range of the middle two thirds: a standard deviation that outliers do not move

    @classmethod
    def of(cls, values: Sequence[float]) -> "Median":
        low, _, median, _, high = quantiles(values, n=6, method="inclusive")
        return cls(median, (high - low) / 2)


class Consensus(NamedTuple):
    """The estimates of μ and of the exponent, and the exponent's drift, are there only if the verdict is "ok"."""

    verdict: str
    kept: int
    mu: Median | None = None
    exponent: Median | None = None
    drift: float | None = None


def consensus(terms: Sequence[Decimal], lengths: range) -> Consensus:
    """`terms` are Z at these lengths, as `leading_singularities` takes them."""
    kept, found = estimates(terms, lengths)
    if found is None:
        return Consensus("defective", kept)
    mu, exponent = found
    if exponent.spread > WIDEST_SPREAD:
        return Consensus("scattered", kept)
    _, earlier = estimates(terms[: int(SHORTER * len(terms))], lengths)
    if earlier is None or abs(drift := exponent.median - earlier[1].median) > LARGEST_DRIFT:
        return Consensus("drifting", kept)
    return Consensus("ok", kept, mu, exponent, drift)


def estimates(terms: Sequence[Decimal], lengths: range) -> tuple[int, tuple[Median, Median] | None]:
    """How many approximants are kept, and if they are enough, their μ and exponent."""
    found = leading_singularities(terms, lengths.start / lengths.step)
    kept = [each for each in found if each]
    if len(kept) < FEWEST_KEPT * len(found):
        return len(kept), None
    mu = Median.of([float(CONTEXT.power(each.z, CONTEXT.divide(-1, lengths.step))) for each in kept])
    return len(kept), (mu, Median.of([float(each.exponent) for each in kept]))
