"""Comparing thermal means, such as the specific heat at several temperatures, with their exact values."""

import math
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from ooc_isaw.analysis.fields import points
from ooc_isaw.analysis.further import EXPONENTS, SIZES, lengths_for
from ooc_isaw.analysis.report import render, row
from ooc_isaw.analysis.thermo import decimal_thermodynamics
from ooc_isaw.comparison.estimates import Run, reading_of
from ooc_isaw.comparison.forms import roundings
from ooc_isaw.comparison.shifts import Fit, better_shift
from ooc_isaw.comparison.significance import FALSE_ALARMS, against_zero, critical
from ooc_isaw.comparison.verdict import Comparison, Evidence
from ooc_isaw.errors import InputError
from ooc_isaw.models.density import DensityOfStates, model_of

_GROSS = 0.5  # If half of a column is off by this share of its largest value, no noise is the cause.
_SMALLEST_SCALE = 0.1  # Of a column. One that is nearly 0 throughout, as in a frozen chain, has no share to go by.
_FLOAT_NOISE = 1e-12  # as a share of a value
_DIGITS = {"value": 7, "exact": 7, "error": 3, "deviation": 3}


class MeanResidual(NamedTuple):
    """One mean, with its conditions after N. `deviation` is in errors, and both are None if there is no error."""

    N: int
    T: float
    quantity: str
    value: float
    exact: float
    error: float | None
    deviation: float | None


class _Mean(NamedTuple):
    N: int
    conditions: tuple[tuple[str, Decimal], ...]
    quantity: str

    @property
    def place(self) -> str:
        return ", ".join([f"N = {self.N}", *(f"{name} = {float(value):g}" for name, value in self.conditions)])


class _Sample(NamedTuple):
    """What the runs say of one mean."""

    values: np.ndarray
    errors: np.ndarray  # NaN where a run gives none. An error of 0 only shows that nothing ever changed.
    rounding: float

    @property
    def given_error(self) -> float:
        return math.sqrt((self.errors**2).sum()) / len(self.values) or math.nan

    @property
    def has_scatter(self) -> bool:
        return len({*self.values}) > 1

    def tests(self, exact: float, chance: float, blocks: int) -> list[tuple[float, float]]:
        """For each test that is possible: the standard error, and how far the mean may be from the exact value."""
        rounding, found = self.rounding + _FLOAT_NOISE * abs(exact), []
        if not math.isnan(error := self.given_error):
            found.append((error, critical(chance, blocks - 1) * error + rounding))
        if self.has_scatter:
            _, errors, bounds = against_zero(self.values[:, None] - exact, np.array([rounding]), chance)
            found.append((float(errors[0]), float(bounds[0])))
        return found


def compare_means(table: DensityOfStates, runs: Sequence[Run], fields: Mapping[str, Any], blocks: int) -> Comparison:
    """`fields` holds for every row that has no column of that name."""
    samples = _samples(table, runs)
    with runs[0].naming(len(runs) == 1):
        exact = _exact(table, list(samples), fields)
    evidence, rows, failures, reaches = Evidence(), [], [], dict[str, float]()
    count = sum(each.has_scatter + math.isfinite(each.given_error) for each in samples.values())
    for mean, sample in samples.items():
        tests = sample.tests(exact[mean], FALSE_ALARMS / max(count, 1), blocks)
        error, bound = min(tests, key=lambda test: test[1], default=(None, math.inf))
        value = float(sample.values.mean())
        gap = value - exact[mean]
        cells = {"value": value, "exact": exact[mean], "error": error, "deviation": error and gap / error}
        conditions = {name: float(each) for name, each in mean.conditions}
        rows.append(row(MeanResidual, N=mean.N, **conditions, quantity=mean.quantity, **cells))
        if error:
            reaches[mean.quantity] = min(bound + abs(gap), reaches.get(mean.quantity, math.inf))
        if error and abs(gap) > bound:
            how = f"too {'high' if gap > 0 else 'low'}: {value:.5g} against {exact[mean]:.5g}"
            failures.append(
                (abs(gap) / error, f"at {mean.place} {mean.quantity} is {how}, {abs(gap) / error:,.0f} errors")
            )
    evidence.failures = [phrase for _, phrase in sorted(failures, reverse=True)]
    if reaches:
        sizes = ", or ".join(f"{reach:.2g} in {quantity}" for quantity, reach in reaches.items())
        evidence.power = f"A bias of {sizes} would have shown."
    residuals = _residuals(samples, exact)
    for (N, quantity), shares in residuals.items():
        evidence.rms = max(evidence.rms, (math.sqrt((shares**2).mean()), N))
        is_tested = quantity in reaches and not failures
        if np.median(abs(shares)) > _GROSS and not is_tested:
            evidence.flaws.append(f"at N = {N} {quantity} is off far beyond any noise")
    untested = sum(each.error is None for each in rows)
    notes = [f"{untested:,} of the {len(rows):,} means have no error, and were not tested."] * bool(
        untested and reaches
    )

    def fits(shift: int) -> tuple[Fit, Fit]:
        known = {True: table.size_lengths, False: table.lengths}
        both = {mean: each for mean, each in samples.items() if mean.N + shift in known[mean.quantity in SIZES]}
        try:
            shifted = _exact(table, list(both), fields, shift)
        except InputError:  # A shorter chain may not reach a given distance.
            return Fit(math.inf), Fit(math.inf)
        return _fit(both, exact), _fit(both, shifted)

    shift = better_shift({mean.N for mean in samples}, model_of(table).lengths.step, fits, is_thermal=True)
    reading = reading_of([(run, "") for run in runs])
    reading += " The specific heat is for one monomer." * any(mean.quantity == "specific_heat" for mean in samples)
    overview = render(rows[0]._fields, rows, "text", _DIGITS).rstrip("\n")
    return Comparison(
        table.model, (), reading, *shift.applied(evidence, notes), evidence=evidence, overview=overview, means=rows
    )


def _samples(table: DensityOfStates, runs: Sequence[Run]) -> dict[_Mean, _Sample]:
    found: dict[_Mean, list[tuple[float, float, float]]] = {}
    for run in runs:
        for N in sorted(run.by_length.keys() & table.lengths):
            for quantity in dict.fromkeys(key[-1] for key in run.by_length[N]):
                column = {key[:-1]: entry for key, entry in run.by_length[N].items() if key[-1] == quantity}
                steps = roundings([entry.value for entry in column.values()])
                for (conditions, (value, error)), step in zip(column.items(), steps, strict=True):
                    mean = _Mean(N, tuple(zip(run.keys, conditions, strict=True)), quantity)
                    given = math.nan if error is None else float(error)
                    found.setdefault(mean, []).append((float(value), given, float(step)))
    arrays = {mean: np.array(each).T for mean, each in found.items()}
    return {mean: _Sample(values, errors, steps.max()) for mean, (values, errors, steps) in arrays.items()}


def _exact(
    table: DensityOfStates, means: Sequence[_Mean], fields: Mapping[str, Any], shift: int = 0
) -> dict[_Mean, float]:
    states: dict[Any, dict[str, float]] = {}
    for N, conditions, quantity in means:
        if quantity not in (state := states.setdefault((N, conditions), {})):
            chosen = points(table, **{**fields, **dict(conditions)})
            asked = quantity in SIZES, quantity in EXPONENTS
            lengths = lengths_for(table, N + shift, *asked)
            found = next(decimal_thermodynamics(table, lengths, chosen, *asked, contacts=True))
            state |= {name: float(value) for name, value in found._asdict().items() if value is not None}
        if not math.isfinite(state.get(quantity, math.nan)):
            raise InputError(f"there is no exact {quantity} at {_Mean(N, conditions, quantity).place}. Leave it out.")
    return {mean: states[mean[:2]][mean.quantity] for mean in means}


def _residuals(samples: Mapping[_Mean, _Sample], exact: Mapping[_Mean, float]) -> dict[tuple[int, str], np.ndarray]:
    """For each length and quantity, as shares of its largest exact value."""
    columns: dict[tuple[int, str], list[tuple[float, float]]] = {}
    for mean, sample in samples.items():
        columns.setdefault((mean.N, mean.quantity), []).append((sample.values.mean(), exact[mean]))
    arrays = {key: np.array(pairs).T for key, pairs in columns.items()}
    return {key: (ours - true) / max(*abs(true), _SMALLEST_SCALE) for key, (ours, true) in arrays.items()}


def _fit(samples: Mapping[_Mean, _Sample], exact: Mapping[_Mean, float]) -> Fit:
    shares = [share for column in _residuals(samples, exact).values() for share in column]
    return Fit(math.hypot(*shares) / math.sqrt(len(shares)), len(shares)) if shares else Fit(math.inf)
