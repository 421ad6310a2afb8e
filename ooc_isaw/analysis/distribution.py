"""The probability of each level of a chain at a temperature. A level is K, with any other variables."""

from collections import Counter
from collections.abc import Iterator, Sequence
from decimal import Decimal, localcontext
from itertools import product
from typing import Any, NamedTuple

from ooc_isaw.analysis.calls import analysis
from ooc_isaw.analysis.fields import ChainLengths, Point, chain_columns, lengths_of, points
from ooc_isaw.analysis.ranges import CONTEXT, Numbers, check_rows
from ooc_isaw.analysis.report import in_floats, row
from ooc_isaw.analysis.weights import allowed, states_of, weight_of
from ooc_isaw.models.density import DensityOfStates
from ooc_isaw.results.table import RowKey


class Probability(NamedTuple):
    """Of one level, at one temperature."""

    N: int
    T: float
    K: int
    probability: float


@analysis(held=True)
def level_distribution(
    table: DensityOfStates,
    T: Numbers = None,
    N: ChainLengths = None,
    *,
    u: Numbers = None,
    y: Numbers = None,
    **fields: Numbers,
) -> list[Any]:
    """A `Probability` for each level, with the arguments of `thermodynamics`. Any other variables follow K."""
    return [*map(in_floats, probabilities(table, lengths_of(table, N), points(table, T=T, u=u, y=y, **fields)))]


def probabilities(table: DensityOfStates, lengths: Sequence[int], chosen: Sequence[Point]) -> Iterator[Any]:
    """The same in decimals, which neither overflow nor underflow at any valid temperature."""
    chains, settings = {N: states_of(table, N) for N in lengths}, Counter(point.setting for point in chosen)
    check_rows(len(lengths), len(chosen))
    cases = product(chains.values(), settings.items())
    check_rows(sum(times * sum(map(len, allowed(states, each).values())) for states, (each, times) in cases))
    for N, point in product(lengths, chosen):
        with localcontext(CONTEXT):
            u, ys, weights = point.log_u.exp(), [each.exp() for each in point.log_ys], dict[RowKey, Decimal]()
            for v, counts in allowed(chains[N], point.setting).items():
                factor = weight_of(v, ys)
                weights |= {(K, *v): count * u**K * factor for K, count in counts.items()}
            Z, columns = sum(weights.values()), chain_columns(table, N) | point.columns
            rows = [
                row(Probability, **columns, **dict(zip(table.variables, level, strict=True)), probability=weight / Z)
                for level, weight in sorted(weights.items())
            ]
        yield from rows  # outside the context, which the caller must not inherit
