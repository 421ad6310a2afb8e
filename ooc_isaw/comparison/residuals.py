"""One length of an estimate against its exact counts."""

import math
from collections.abc import Mapping
from decimal import Decimal
from statistics import fmean
from typing import NamedTuple

import numpy as np

from ooc_isaw.analysis.weights import Chain, states_of
from ooc_isaw.comparison.estimates import ln_of
from ooc_isaw.models.density import DensityOfStates
from ooc_isaw.results.table import RowKey

HEAT_TEMPERATURES = (0.1, 5.0)  # From below the freezing peak to far above the collapse.


class Match(NamedTuple):
    """Each dict is by level, ascending."""

    exact: dict[RowKey, int]
    ln_g: dict[RowKey, float]
    difference: dict[RowKey, float]  # ln g − ln Ω, where there are both.
    equal: set[RowKey]  # Where g is Ω to the last digit.
    unvisited: list[RowKey]  # Where an ln g of 0 was taken for no estimate.

    @property
    def mean(self) -> float:
        return fmean(self.difference.values()) if self.difference else math.nan

    @property
    def residuals(self) -> dict[RowKey, float]:
        mean = self.mean
        return {level: difference - mean for level, difference in self.difference.items()}

    @property
    def rms(self) -> float:
        return math.sqrt(fmean(each * each for each in self.residuals.values())) if self.difference else math.inf

    @property
    def missing(self) -> tuple[RowKey, ...]:
        return tuple(level for level in self.exact if level not in self.ln_g)

    @property
    def impossible(self) -> tuple[RowKey, ...]:
        return tuple(level for level in self.ln_g if level not in self.exact)


def exact_counts(table: DensityOfStates, N: int, keys: tuple[str, ...], both_signs: bool) -> dict[RowKey, int]:
    """By these keys. With `both_signs`, a signed variable has a level for each."""
    if len(keys) == 1:
        return {(K,): count for K, count in table.count(N).items()}
    if not both_signs:
        return table.count(N, by=keys)
    return dict(sorted(((K, v), count) for v, counts in states_of(table, N).items() for K, count in counts.items()))


def match(values: Mapping[RowKey, Decimal], form: str, exact: dict[RowKey, int]) -> Match:
    """A g of 0 is no estimate. Nor is an ln g of 0, at a level that no chain has."""
    ln_g = {level: ln_of(values[level], form) for level in sorted(values) if values[level] or form != "g"}
    difference, equal = {}, set()
    for level in (level for level in ln_g if level in exact):
        difference[level] = ln_g[level] - math.log(exact[level])
        if form == "g" and abs(difference[level]) < 1:  # In whole numbers, so that an error in the last digit shows.
            numerator, denominator = values[level].as_integer_ratio()
            error = numerator - denominator * exact[level]
            difference[level] = math.log1p(error / (denominator * exact[level]))
            if not error:
                equal.add(level)
    unvisited = [level for level in ln_g if not values[level] and level not in exact]
    for level in unvisited:
        del ln_g[level]
        difference.pop(level, None)
    return Match(exact, ln_g, difference, equal, unvisited)


def heat_error(found: Match) -> tuple[float, float]:
    """The largest error of the specific heat without a field, as a share of the exact peak, and its temperature."""
    temperatures = np.geomspace(*HEAT_TEMPERATURES, 400)

    def heat(logarithms: Mapping[RowKey, float]) -> np.ndarray:
        top, by_contacts = max(logarithms.values()), dict[int, float]()
        for (K, *_), logarithm in logarithms.items():
            by_contacts[K] = by_contacts.get(K, 0) + math.exp(max(logarithm - top, -600))
        ensemble = Chain({0: by_contacts}, exact=False).at(1 / temperatures)
        return ensemble.contacts().variance / temperatures**2

    exact = heat({level: math.log(count) for level, count in found.exact.items()})
    if not found.difference or not exact.any():
        return math.nan, math.nan
    errors = abs(heat({level: found.ln_g[level] for level in found.difference}) - exact) / exact.max()
    return float(errors.max()), float(temperatures[errors.argmax()])
