"""One length of an estimated density of states, or of a histogram, beside its exact counts."""

import math
from collections.abc import Mapping, Sequence
from operator import mul
from statistics import fmean
from typing import NamedTuple

import numpy as np

from ooc_isaw.analysis.fields import Point
from ooc_isaw.analysis.weights import Chain, held_at, level_counts, states_of
from ooc_isaw.comparison.estimates import Entries
from ooc_isaw.comparison.forms import LINEAR, ln_of, ln_ratio, ln_spread, roundings
from ooc_isaw.models.density import DensityOfStates
from ooc_isaw.results.table import RowKey

HEAT_TEMPERATURES = (0.1, 5.0)  # From below the freezing peak to far above the collapse.
# A histogram's level is tested if each run should have so many hits there. With fewer, ln H is skewed.
_TESTED_HITS = 25
# It should have been met if it is due so many bursts of hits. One visit to a rare level can leave a long burst.
_DUE_BURSTS = 100


class Exact(NamedTuple):
    counts: dict[RowKey, int]
    ln_weights: dict[RowKey, float] | None = None  # For a histogram: ln of each level's mean Boltzmann weight.


class Match(NamedTuple):
    """An array has a column for each of `levels`, and any rows are the runs. NaN stands where a run has no value."""

    levels: list[RowKey]  # All that the table or any run has, ascending.
    ln_omega: np.ndarray
    ln_g: np.ndarray
    differences: np.ndarray  # ln g − ln Ω
    errors: np.ndarray  # Of ln g, as the runs give them.
    rounding: np.ndarray  # Of ln g: the most in any run.
    tested: np.ndarray  # Whether a level takes part in the tests.
    weights: np.ndarray  # Of the levels, in the tests. For a histogram they are the levels' probabilities.
    missing: tuple[RowKey, ...]
    is_equal: bool  # Whether every g is Ω to the last digit.
    overfull: tuple[tuple[RowKey, float], ...] = ()  # A histogram's rare levels, each with its hits over its due.

    @property
    def impossible(self) -> tuple[RowKey, ...]:
        return tuple(level for level, exact in zip(self.levels, self.ln_omega, strict=True) if math.isnan(exact))

    @property
    def offsets(self) -> np.ndarray:
        """The logarithm of each run's scale, as a column."""
        usable = (row[self.tested] if self.tested.any() else row[~np.isnan(row)] for row in self.differences)
        return np.array([[fmean(row) if len(row) else 0.0] for row in usable])

    @property
    def mean(self) -> float:
        return fmean(self.offsets[:, 0]) if np.isfinite(self.differences).any() else math.nan

    @property
    def residuals(self) -> np.ndarray:
        return _mean(self.differences - self.offsets)

    @property
    def mean_ln_g(self) -> np.ndarray:
        return _mean(self.ln_g - (self.offsets - self.offsets.mean()))

    @property
    def rms(self) -> float:
        return math.sqrt(fmean(self.residuals[self.tested] ** 2)) if self.tested.any() else math.inf

    @property
    def misfit(self) -> float:
        """The size of a typical residual, which a few wild levels do not change."""
        residuals = self.residuals[self.tested]
        return float(np.median(abs(residuals - np.median(residuals)))) if len(residuals) else 0.0

    @property
    def given_errors(self) -> np.ndarray:
        """Of the mean over the runs."""
        return np.sqrt(_mean(self.errors**2) / np.isfinite(self.ln_g).sum(axis=0))

    @property
    def standard_errors(self) -> np.ndarray:
        """Of the residuals: from the scatter of the runs, or else as they were given."""
        runs = np.isfinite(self.differences).sum(axis=0)
        scatter = np.sqrt(_mean((self.differences - self.offsets - self.residuals) ** 2) / (runs - 1))
        return np.where(runs > 1, scatter, self.given_errors)


def _mean(rows: np.ndarray) -> np.ndarray:
    return np.nansum(rows, axis=0) / np.isfinite(rows).sum(axis=0)


def exact_levels(table: DensityOfStates, N: int, keys: Sequence[str], both_signs: bool, point: Point | None) -> Exact:
    """By these keys, summed over any others. With `both_signs`, a signed variable has a level for each."""
    counts, terms = dict[RowKey, int](), dict[RowKey, list[float]]()
    places, log_weights = [*map(table.variables.index, keys)], point and point.log_weights
    for state, count in level_counts(held_at(states_of(table, N), point.setting.held if point else {})).items():
        level = tuple(state[place] if both_signs else abs(state[place]) for place in places)
        counts[level] = counts.get(level, 0) + count
        if log_weights:
            terms.setdefault(level, []).append(sum(map(mul, state, log_weights), math.log(count)))
    ln_weights = {level: float(np.logaddexp.reduce(each)) - math.log(counts[level]) for level, each in terms.items()}
    return Exact(counts, ln_weights if log_weights else None)


def match(runs: Sequence[tuple[Entries, str]], exact: Exact) -> Match:
    """Each run comes with the form of its values. 0 is no value if it is a g, or if no chain has its level."""
    counts, ln_weights = exact.counts, exact.ln_weights or {}
    kept = [
        {level: entry for level, entry in entries.items() if entry.value or (form not in LINEAR and level in counts)}
        for entries, form in runs
    ]
    levels = sorted({*counts}.union(*kept))
    places = {level: place for place, level in enumerate(levels)}
    ln_g, differences, errors, rounding = np.full((4, len(runs), len(levels)), math.nan)
    for run, (entries, (_, form)) in enumerate(zip(kept, runs, strict=True)):
        steps = roundings([entry.value for entry in entries.values()]) if entries else []
        for (level, (value, error)), step in zip(entries.items(), steps, strict=True):
            at, ln_weight = (run, places[level]), ln_weights.get(level, 0.0)
            ln_g[at], rounding[at] = ln_of(value, form) - ln_weight, ln_spread(step, value, form)
            differences[at] = ln_ratio(value, form, counts[level]) - ln_weight if level in counts else math.nan
            errors[at] = math.nan if error is None else ln_spread(error, value, form)
    ln_omega = np.array([math.log(counts[level]) if level in counts else math.nan for level in levels])
    tested = np.isfinite(differences).all(axis=0)
    missing = tuple(level for level in sorted(counts) if not tested[places[level]])
    is_equal = all(
        form == "g" and entry.value == counts.get(level)
        for entries, (_, form) in zip(kept, runs, strict=True)
        for level, entry in entries.items()
    )
    found = Match(
        *(levels, ln_omega, ln_g, differences, errors, np.nan_to_num(rounding).max(axis=0)),
        *(tested, np.ones(len(levels)), missing, is_equal),
    )
    if exact.ln_weights is None:
        return found
    return _as_histogram(found, np.array([ln_weights.get(level, 0.0) for level in levels]))


def _as_histogram(found: Match, ln_weights: np.ndarray) -> Match:
    """Its rare levels are not tested, and may be missing."""
    is_possible = np.isfinite(found.ln_omega)
    hits = np.nan_to_num(np.exp(found.ln_g + ln_weights)) * is_possible
    if not (is_met := hits.any(axis=0)).any():
        return found
    if not np.allclose(hits, hits.round()):  # They are shares, and the smallest stands for one hit at least.
        hits /= hits[hits > 0].min()
    ln_chances = np.where(is_possible, found.ln_omega + ln_weights, -np.inf)
    chances = np.exp(ln_chances - np.logaddexp.reduce(ln_chances))
    total = hits.sum(axis=0)
    due = total.sum() * np.exp(ln_chances - np.logaddexp.reduce(ln_chances[is_met]))
    burst = max(1.0, ((total - due) ** 2 / due)[is_met].max())  # Hits that come in bursts scatter so much the more.
    tested = found.tested & (chances * hits.sum(axis=1).min() >= _TESTED_HITS)
    is_missing, is_rare = is_possible & ~is_met & (due >= _DUE_BURSTS * burst), is_met & ~tested
    return found._replace(
        tested=tested,
        weights=chances,
        missing=tuple(found.levels[at] for at in np.flatnonzero(is_missing)),
        overfull=tuple((found.levels[at], total[at] / (total.sum() * chances[at])) for at in np.flatnonzero(is_rare)),
    )


def heat_error(found: Match) -> tuple[float, float]:
    """The largest error of the specific heat without a field, as a share of the exact peak, and its temperature."""
    temperatures = np.geomspace(*HEAT_TEMPERATURES, 400)

    def heat(logarithms: Mapping[RowKey, float]) -> np.ndarray:
        top, by_contacts = max(logarithms.values()), dict[int, float]()
        for (K, *_), logarithm in logarithms.items():
            by_contacts[K] = by_contacts.get(K, 0) + math.exp(max(logarithm - top, -600))
        ensemble = Chain({(): by_contacts}, exact=False).at(1 / temperatures)
        return ensemble.contacts().variance / temperatures**2

    ln_omega, ln_g = (
        {level: value for level, value in zip(found.levels, values, strict=True) if not math.isnan(value)}
        for values in (found.ln_omega, found.ln_omega + found.residuals)
    )
    if not ln_g or not (exact := heat(ln_omega)).any():
        return math.nan, math.nan
    errors = abs(heat(ln_g) - exact) / exact.max()
    return float(errors.max()), float(temperatures[errors.argmax()])
