"""The probability of each level of a chain at a temperature. A level is K, with any second variable."""

from collections import Counter
from collections.abc import Iterator, Sequence
from decimal import localcontext
from itertools import product
from typing import Any, NamedTuple

from ooc_isaw.analysis.calls import analysis
from ooc_isaw.analysis.fields import ChainLengths, Point, chain_columns, lengths_of, points
from ooc_isaw.analysis.ranges import CONTEXT, Numbers, check_rows
from ooc_isaw.analysis.report import in_floats, row
from ooc_isaw.analysis.weights import allowed, states_of
from ooc_isaw.models.density import DensityOfStates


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
    """A `Probability` for each level, with the arguments of `thermodynamics`. Any second variable follows K."""
    return [*map(in_floats, probabilities(table, lengths_of(table, N), points(table, T=T, u=u, y=y, **fields)))]


def probabilities(table: DensityOfStates, lengths: Sequence[int], chosen: Sequence[Point]) -> Iterator[Any]:
    """The same in decimals, which neither overflow nor underflow at any valid temperature."""
    chains, fields = {N: states_of(table, N) for N in lengths}, Counter(point.field for point in chosen)
    check_rows(len(lengths), len(chosen))
    cases = product(chains.values(), fields.items())
    check_rows(sum(times * sum(map(len, allowed(states, field).values())) for states, (field, times) in cases))
    for N, point in product(lengths, chosen):
        with localcontext(CONTEXT):
            u, y, states = point.log_u.exp(), point.log_y.exp(), allowed(chains[N], point.field)
            weights = {(K, v): count * u**K * y**v for v, counts in states.items() for K, count in counts.items()}
            Z, columns = sum(weights.values()), chain_columns(table, N) | point.columns
            rows = [
                row(Probability, **columns, **dict(zip(table.variables, level, strict=False)), probability=weight / Z)
                for level, weight in sorted(weights.items())
            ]
        yield from rows  # outside the context, which the caller must not inherit
