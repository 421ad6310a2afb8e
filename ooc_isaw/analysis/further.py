"""The columns that need more than a chain's own counts: its sizes, local exponents, and the force on a slit."""

from decimal import Decimal, localcontext
from functools import cache, lru_cache
from typing import Any

from ooc_isaw.analysis.fields import ChainLengths, Point, lengths_of
from ooc_isaw.analysis.ranges import CONTEXT
from ooc_isaw.analysis.weights import Chain, ContactSums, Ensemble, states_of
from ooc_isaw.errors import InputError
from ooc_isaw.models.confinement import Confinement
from ooc_isaw.models.density import DensityOfStates, as_table, free_table, sides_of, tables_of
from ooc_isaw.results.lengths import format_lengths

SIZES, EXPONENTS = ("Re2", "Rg2"), ("nu", "gamma")
STEP = 2  # between the lengths of a local exponent, since even and odd chains differ


def lengths_for(table: DensityOfStates, N: ChainLengths, sizes: bool, exponents: bool) -> tuple[int, ...]:
    """The argument N. By default it is the longest chain that has every column that is asked for."""
    if N is None and exponents:
        known = as_table(table).size_lengths or table.lengths
        if not (inner := [each for each in known if each - STEP in known and each + STEP in known]):
            raise InputError(
                f"a local exponent needs N - {STEP}, N and N + {STEP}, but there are only N = {format_lengths(known)}. "
                "Use a whole run, or an export of all its lengths."
            )
        N = inner[-1]
    return lengths_of(table, N, sizes=sizes)


class FurtherColumns:
    """Call it with a length and a point. It gives those columns that were asked for, and a slit's force."""

    def __init__(self, table: DensityOfStates, sizes: bool = False, exponents: bool = False) -> None:
        self._table, self._slit = table, sides_of(table).get("slit")
        self.names = ("force",) * bool(self._slit) + SIZES * sizes + EXPONENTS * exponents
        self._chain = cache(self._new_chain)
        self._sums = lru_cache(maxsize=8)(self._new_sums)  # All fields at one temperature share them.

    def __call__(self, N: int, point: Point) -> dict[str, Decimal | None]:
        with localcontext(CONTEXT):
            return {name: getattr(self, f"_{name.lower()}")(N, point) for name in self.names}

    def _re2(self, N: int, point: Point) -> Decimal:
        return self._mean("end_to_end", N, point)

    def _rg2(self, N: int, point: Point) -> Decimal:
        return self._mean("gyration", N, point) / N**2

    def _nu(self, N: int, point: Point) -> Decimal | None:
        shorter, longer = N - STEP, N + STEP
        if shorter < 2 or not {shorter, longer} <= {*self._table.size_lengths}:  # One monomer has no size.
            return None
        return (self._rg2(longer, point) / self._rg2(shorter, point)).ln() / (2 * (Decimal(longer) / shorter).ln())

    def _gamma(self, N: int, point: Point) -> Decimal | None:
        """The second difference removes μ^N from Z."""
        shorter, own, longer = (self._log_Z("count", each, point) for each in (N - STEP, N, N + STEP))
        if not (shorter + longer).is_finite():
            return None
        return 1 + (shorter - 2 * own + longer) / (Decimal(N**2 - STEP**2) / N**2).ln()

    def _force(self, N: int, point: Point) -> Decimal:
        """It is infinite if the chain would not fit in a narrower slit."""
        assert self._slit
        narrower, wider = (self._log_Z(self._slit + step, N, point) for step in (-1, 1))
        return point.temperature * (wider - narrower) / 2

    def _mean(self, column: str, N: int, point: Point) -> Decimal:
        weighted, Z = (self._sums(each, N, *point.energies[:2]).weight.item() for each in (column, "count"))
        return weighted / Z

    def _log_Z(self, source: str | int, N: int, point: Point) -> Decimal:
        """It is −∞ if there is no such chain."""
        if self._chain(source, N) is None:
            return Decimal("-inf")
        sums = self._sums(source, N, *point.energies[:2])
        if not len((sums := sums.only(point.setting.held)).v):
            return Decimal("-inf")
        return Ensemble(sums, *point.energies).log_Z.item()

    def _new_sums(self, source: str | int, N: int, beta: Decimal, a: Decimal) -> ContactSums:
        return self._chain(source, N).sums(beta, a)

    def _new_chain(self, source: str | int, N: int) -> Any:
        """`source` is a column of the table, or the width of another slit."""
        if isinstance(source, int):
            counts = Confinement(source).counts(tables_of(free_table(self._table)).boxes.select([N]))
            return Chain({(): counts.by(N, "K")}) if counts else None
        if source == "count":
            return Chain(states_of(self._table, N)) if N in self._table.lengths else None
        return Chain({(): getattr(self._table, source)(N)})
