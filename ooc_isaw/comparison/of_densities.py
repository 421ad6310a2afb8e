"""Comparing densities of states and histograms with the exact counts."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cache
from statistics import fmean
from typing import Any

import numpy as np

from ooc_isaw.analysis.fields import Point
from ooc_isaw.analysis.report import render, row
from ooc_isaw.analysis.weights import allowed, states_of
from ooc_isaw.arguments import one_or_several
from ooc_isaw.comparison.densities import Exact, Match, exact_levels, heat_error, match
from ooc_isaw.comparison.density_tests import evidence_in, named, tilt_of
from ooc_isaw.comparison.estimates import Entries, Run, reading_of
from ooc_isaw.comparison.forms import LINEAR, is_rounded_count, possible_forms
from ooc_isaw.comparison.layouts import FORMS, OPEN_FORMS
from ooc_isaw.comparison.shifts import Fit, better_shift
from ooc_isaw.comparison.verdict import USUAL_CAUSES, Comparison, LengthSummary, LevelResidual
from ooc_isaw.errors import InputError
from ooc_isaw.models.density import DensityOfStates, model_of
from ooc_isaw.results.table import RowKey, row_name

_PLAINLY_RIGHT = 3  # One form of the values beats the others if its misfit is smaller by this factor, and under 1.
_NO_CHANCE = 1000  # A sampler does not hit a count above this to the last digit.
_SUMMARY_DIGITS = 4


class _Levels:
    """The exact levels that these runs are of."""

    def __init__(
        self, table: DensityOfStates, runs: Sequence[Run], point: Point | None, contacts: Collection[int] | None
    ) -> None:
        self.table, self.keys, self.point, self.contacts = table, runs[0].keys, point, contacts
        self.signed = [each.key for each in model_of(table).variables if each.signed and each.key in self.keys]
        levels = (level for run in runs for entries in run.by_length.values() for level in entries)
        self.has_signs = bool(self.signed) and any(min(level) < 0 for level in levels)
        self.exact = cache(self._exact)

    def _exact(self, N: int) -> Exact:
        found = exact_levels(self.table, N, self.keys, self.has_signs, self.point)
        return found._replace(counts=self.chosen(found.counts))

    def chosen(self, levels: Mapping[RowKey, Any]) -> dict[RowKey, Any]:
        return {level: each for level, each in levels.items() if self.contacts is None or level[0] in self.contacts}

    def matches(self, runs: Sequence[tuple[Run, str]], shift: int = 0) -> dict[int, Match]:
        """By the runs' own lengths. With `shift`, each is compared with the chain of so many more monomers."""
        by_length: dict[int, list[tuple[Entries, str]]] = {}
        for run, form in runs:
            for N, entries in run.by_length.items():
                if N + shift in self.table.lengths and (chosen := self.chosen(entries)):
                    by_length.setdefault(N, []).append((chosen, form))
        found = {N: match(by_length[N], self.exact(N + shift)) for N in sorted(by_length)}
        return {N: each for N, each in found.items() if np.isfinite(each.ln_g).any()}

    def in_words(self) -> str:
        absent = [key for key in self.table.variables if key not in self.keys]
        held = [field.variable.key for field in self.point.fields if field.holds] if self.point else []
        sentences = [
            f" There is no column {key}, so the table is summed over that." for key in absent if key not in held
        ]
        if not self.has_signs:
            sentences += [f" No {key} is negative, so each level is taken to have both signs." for key in self.signed]
        return "".join(sentences)


def compare_densities(
    table: DensityOfStates, runs: Sequence[Run], point: Point | None, contacts: Collection[int] | None, blocks: int
) -> Comparison:
    """With `point`, the runs are histograms. With `contacts`, only those levels are compared."""
    levels, model = _Levels(table, runs, point, contacts), model_of(table)
    if point and point.setting.held:
        for N in {N for run in runs for N in run.by_length} & {*table.lengths}:
            allowed(states_of(table, N), point.setting)
    read = []
    for run in runs:
        with run.naming():
            read.append((run, _form(run, levels)))
    with runs[0].naming(len(runs) == 1):
        if not (matches := levels.matches(read)):
            raise InputError("all of its values are 0, or at other levels than those chosen. Check the columns.")
        if all(np.isfinite(each.ln_g).any(axis=0).sum() < 2 for each in matches.values()) and not any(
            each.is_equal or each.impossible or each.missing for each in matches.values()
        ):
            raise InputError("no length has two levels, and on a free scale one level always fits. Give more levels.")
    evidence = evidence_in(matches, levels.keys, blocks)
    evidence.flaws += _miscounts(read, levels)

    def fits(shift: int) -> tuple[Fit, Fit]:
        shifted = levels.matches(read, shift)
        both = matches.keys() & shifted.keys()
        return _fit([matches[N] for N in both]), _fit([shifted[N] for N in both])

    shift = better_shift(matches, model.lengths.step, fits, is_thermal=point is not None)
    lengths = {N: _summary(N, each, is_histogram=point is not None) for N, each in matches.items()}
    has_errors = any(np.isfinite(each.standard_errors).any() for each in matches.values())
    notes = [
        f"{what.capitalize()} at N = {N}: {named(levels.keys, found)}."
        for what in ("missing", "impossible")
        for N, each in matches.items()
        if (found := getattr(each, what)) and len(matches) > 1
    ]
    return Comparison(
        *(model.name, levels.keys, reading_of(read) + levels.in_words()),
        *shift.applied(evidence, [*notes, *_padding(read, levels)]),
        evidence=evidence,
        overview=_overview(lengths, levels.keys),
        lengths=lengths,
        levels=[level for N, each in matches.items() for level in _rows(N, levels.keys, each, has_errors)],
        tilts={N: tilt_of(each) for N, each in matches.items()},
    )


def _form(run: Run, levels: _Levels) -> str:
    """Whether the values are g, a logarithm of it, or the hits of a histogram."""
    name = run.layout.value
    if levels.point is not None:
        if name not in (*LINEAR, "value"):
            raise InputError("its values are logarithms, and only a histogram has a temperature.", option="--T")
        return "hits"
    if name == "hits":
        raise InputError("it is a histogram. Give its temperature T, or name its values g.", option="--T 1.5")
    values = ([entry.value for entry in entries.values()] for entries in run.by_length.values())
    if len(forms := possible_forms(name, values)) == 1:
        return forms[0]
    matches = {form: levels.matches([(run, form)]).values() for form in forms}
    if "g" in matches and all(each.is_equal for each in matches["g"]):
        return "g"
    misfits = {form: fmean([each.misfit for each in found] or [math.inf]) for form, found in matches.items()}
    best, second, *_ = sorted(forms, key=misfits.__getitem__)
    if misfits[best] < min(1, misfits[second] / _PLAINLY_RIGHT):
        return best
    choices = [run.layout.spelled(form) for form in OPEN_FORMS[name]]
    raise InputError(
        f"it does not say what its values are, and they fit the table in no one form. Give the columns as "
        f"{' or '.join(choices)}. {USUAL_CAUSES}",
        option=f"--columns {run.layout.spelled(best)}",
    )


def _fit(matches: Sequence[Match]) -> Fit:
    """Of all lengths together."""
    residuals = [each.residuals[each.tested] for each in matches if each.tested.sum() > 1]
    if not residuals:
        return Fit(math.inf)
    errors = np.nan_to_num(np.concatenate([each.standard_errors[each.tested] for each in matches]))
    squares = np.concatenate(residuals) ** 2
    return Fit(squares.mean() ** 0.5, len(squares), (errors**2).mean() ** 0.5, sum(len(m.impossible) for m in matches))


def _miscounts(runs: Sequence[tuple[Run, str]], levels: _Levels) -> Iterator[str]:
    """Whole numbers that are mostly exact come from an enumeration, which must have them all right."""
    for run in (run for run, form in runs if form == "g"):
        pairs = {
            (N, *level): (entry.value, count)
            for N in sorted(run.by_length.keys() & levels.table.lengths)
            for level, entry in run.by_length[N].items()
            if entry.value and (count := levels.exact(N).counts.get(level))
        }
        equal = [count for value, count in pairs.values() if value == count]
        wrong = [key for key, (value, count) in pairs.items() if value != count and not is_rounded_count(value, count)]
        if wrong and len(equal) > len(wrong) and max(equal) > _NO_CHANCE:
            value, count = pairs[wrong[0]]
            first = f"{row_name(('N', *levels.keys), wrong[0])} has {value:f}, not {count}"
            yield f"most counts are exact, but not {len(wrong):,} of the {len(pairs):,}: {first}"


def _padding(runs: Sequence[tuple[Run, str]], levels: _Levels) -> Iterator[str]:
    for run, form in runs[:1]:
        count = sum(
            not entry.value and level not in levels.exact(N).counts
            for N in run.by_length.keys() & levels.table.lengths
            for level, entry in levels.chosen(run.by_length[N]).items()
        )
        if count and form not in LINEAR:
            yield f"{FORMS[form]} = 0 is taken to mean 'not visited' at {count:,} levels that no chain has."


def _plain(level: RowKey) -> Any:
    return level[0] if len(level) == 1 else level


def _cell(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def _summary(N: int, found: Match, is_histogram: bool) -> LengthSummary:
    residuals = found.residuals
    worst = int(np.where(found.tested, abs(residuals), np.isfinite(found.ln_g).any(axis=0) - 2).argmax())
    heat = (math.nan, math.nan) if is_histogram else heat_error(found)
    return LengthSummary(
        *(N, int(found.tested.sum()), found.mean, found.rms, float(residuals[worst]), _plain(found.levels[worst])),
        *(tuple(map(_plain, found.missing)), tuple(map(_plain, found.impossible)), *heat, found.is_equal),
    )


def _rows(N: int, keys: Sequence[str], found: Match, has_errors: bool) -> Iterator[Any]:
    columns = {"ln_g": found.mean_ln_g, "ln_omega": found.ln_omega, "residual": found.residuals}
    columns |= {"error": found.standard_errors} if has_errors else {}
    for at, level in enumerate(found.levels):
        cells = {name: _cell(column[at]) for name, column in columns.items()}
        yield row(LevelResidual, N=N, **dict(zip(keys, level, strict=True)), **cells)


def _overview(lengths: Mapping[int, LengthSummary], keys: Sequence[str]) -> str:
    """A row for each length that is not equal."""
    columns = f"N levels mean rms worst at_{','.join(keys)} missing impossible heat_error at_T".split()
    rows = [
        (*each[:2], *map(_cell, each[2:5]), ",".join(map(str, one_or_several(each.worst_level))))
        + (len(each.missing), len(each.impossible), _cell(each.heat_error), _cell(each.heat_T))
        for each in lengths.values()
        if not each.equal or each.missing
    ]
    return render(columns, rows, "text", _SUMMARY_DIGITS).rstrip("\n") if rows else ""
