"""Holding a sampler's estimate of the density of states against the exact table."""

import contextlib
import math
import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from ooc_isaw.analysis.calls import analysis
from ooc_isaw.analysis.fields import ChainLengths
from ooc_isaw.analysis.ranges import Value
from ooc_isaw.analysis.report import render, row
from ooc_isaw.arguments import one_or_several, shown, whole_number
from ooc_isaw.comparison.estimates import Values, naming, values_in
from ooc_isaw.comparison.layouts import FORMS
from ooc_isaw.comparison.residuals import Match, exact_counts, heat_error, match
from ooc_isaw.errors import InputError
from ooc_isaw.models.density import DensityOfStates, as_table, model_of
from ooc_isaw.results.lengths import format_lengths, parse_lengths
from ooc_isaw.results.table import RowKey, row_name

USUAL_TOLERANCE = 0.5  # of the rms. A typical level is then off by a factor of 1.6.
_FAR_BETTER = 3  # One reading beats another if its rms is smaller by this factor.
_MOST_NAMED = 8  # levels in a sentence
_SUMMARY_DIGITS = 4
_ROUNDING = 1e-9  # A residual below this is no error of sampling.


class LevelResidual(NamedTuple):
    """One level. `ln_g` is None if the level is missing from the estimate, and `ln_omega` if it is impossible."""

    N: int
    K: int
    ln_g: float | None
    ln_omega: float | None
    residual: float | None


class LengthSummary(NamedTuple):
    """One length. A level is K, or a tuple with the second variable too. What cannot be had is nan."""

    N: int
    levels: int  # That both the estimate and the table have.
    mean: float  # Of ln g − ln Ω, and so the logarithm of the estimate's scale.
    rms: float
    worst: float
    worst_level: Any
    missing: tuple[Any, ...]
    impossible: tuple[Any, ...]
    heat_error: float
    heat_T: float
    equal: bool


@dataclass(frozen=True, repr=False)
class Comparison:
    """An estimate against the exact table. `print` shows all of it."""

    model: str
    variables: tuple[str, ...]  # Of a level.
    reading: str  # How the estimate was read.
    lengths: dict[int, LengthSummary]
    levels: list[Any]  # Each a `LevelResidual`, with the second variable after K if the estimate has it.
    left_out: tuple[int, ...]  # The lengths that the table lacks.
    shift: int  # If not 0, chains with so many more monomers fit far better.
    notes: tuple[str, ...]

    @property
    def equal(self) -> bool:
        """Whether every value is the exact count, to the last digit."""
        return all(each.equal for each in self.lengths.values())

    def fits(self, tolerance: Value = USUAL_TOLERANCE) -> bool:
        """Whether no rms is above `tolerance`, and no level is impossible. A missing level is no failure."""
        return not self._failing(tolerance)

    def verdict(self, tolerance: Value = USUAL_TOLERANCE) -> str:
        """The outcome, in a sentence or two."""
        lengths, most = self.lengths.values(), tolerance_in(tolerance)
        if failing := self._failing(tolerance):
            worst = max(failing, key=lambda each: each.rms)
            if worst.rms <= most or not worst.levels:
                cause = f"no chain has {_named(self.variables, worst.impossible)}"
            else:
                cause = f"the rms residual is {worst.rms:.4g}, and {most:g} is allowed"
            where = f" at N = {format_lengths(each.N for each in failing)}" * (len(failing) < len(lengths))
            return f"The estimate DOES NOT FIT the exact table{where}. At N = {worst.N}, {cause}."
        missing = sum(len(each.missing) for each in lengths)
        lack = f" But {missing:,} {'level is' if missing == 1 else 'levels are'} missing." * bool(missing)
        lack += f" But it fits {_shifted(self.lengths, self.shift)} far better." * bool(self.shift)
        if self.equal:
            count = sum(each.levels for each in lengths)
            return f"{f'All {count:,} counts are' if count > 1 else 'The one count is'} equal to the exact table.{lack}"
        worst = max(lengths, key=lambda each: each.rms)
        return (
            f"The estimate fits the exact table. The {'largest ' * (len(lengths) > 1)}rms residual is {worst.rms:.4g}, "
            f"at N = {worst.N}, and {most:g} is allowed.{lack}"
        )

    def summary(self, tolerance: Value = USUAL_TOLERANCE) -> str:
        """How the estimate was read, a row for each length that is not equal, any notes, and the verdict."""
        at = f"at_{','.join(self.variables)}"
        columns = ("N", "levels", "mean", "rms", "worst", at, "missing", "impossible", "heat_error", "at_T")
        rows = [
            (*(_cell(value) for value in each[:5]), ",".join(map(str, one_or_several(each.worst_level))))
            + (len(each.missing), len(each.impossible), _cell(each.heat_error), _cell(each.heat_T))
            for each in self.lengths.values()
            if not each.equal or each.missing
        ]
        table = render(columns, rows, "text", _SUMMARY_DIGITS).rstrip("\n") if rows else ""
        return "\n\n".join(filter(None, (self.reading, table, "\n".join(self.notes), self.verdict(tolerance)))) + "\n"

    def _failing(self, tolerance: Value) -> list[LengthSummary]:
        most = tolerance_in(tolerance)
        return [each for each in self.lengths.values() if each.impossible or each.rms > most]

    def __str__(self) -> str:
        return self.summary().rstrip("\n")

    def __repr__(self) -> str:
        return f"<Comparison: {self.verdict()}>"

    def __bool__(self) -> bool:
        """So that `assert compare(...)` cannot pass by mistake."""
        return self.fits()


@analysis
def compare(
    table: DensityOfStates,
    estimate: Any,
    N: ChainLengths = None,
    *,
    columns: str | Sequence[str] | None = None,
) -> Comparison:
    """Hold an estimate of the density of states, on any scale, against the exact counts.

    `estimate` is a file's name, an array or a dict. N gives the number of monomers where the estimate does not, and
    otherwise chooses among its lengths. `columns` names the columns, as in "K,steps,count".
    """
    model = model_of(as_table(table))
    wanted, names = _lengths(N), _names(columns)
    if wanted and len(wanted) == 1:
        model.check_length(wanted[0])
    with naming(estimate):
        values = values_in(estimate, model, wanted, names)
        if not any(N in table.lengths for N in values.by_length):
            raise InputError(
                f"it holds N = {format_lengths(values.by_length)[:200]}, {values.origin}, and the table of "
                f"{model.noun} holds N = {format_lengths(table.lengths)}. Simulate one of those, or check whether the "
                "lengths count monomers or steps."
            )
        form, how = _form(table, values)
        matches = _matches(table, values, form)
        if not any(each.ln_g for each in matches.values()):
            raise InputError("all of its values are 0. Check the order of the columns.")
        if all(len(each.ln_g) < 2 and not each.equal and not each.impossible for each in matches.values()):
            raise InputError("no length has two levels, and on a free scale one level always fits. Give more levels.")
    matches = {N: each for N, each in matches.items() if each.ln_g}
    left_out = tuple(N for N, held in values.by_length.items() if N not in table.lengths and any(held.values()))
    shift, hint = _better_shift(table, values, form, matches)
    beyond = f"Left out: N = {format_lengths(left_out)[:200]}. The table holds N = {format_lengths(table.lengths)}."
    notes = [*_level_notes(values, form, matches), *[beyond] * bool(left_out), *[hint] * bool(shift)]
    return Comparison(
        model.name,
        values.keys,
        values.reading(form) + how + _second_variable(table, values),
        {N: _summary(N, each) for N, each in matches.items()},
        [level for N, each in matches.items() for level in _rows(N, values.keys, each)],
        left_out,
        shift,
        tuple(notes),
    )


def tolerance_in(value: Any) -> float:
    with contextlib.suppress(TypeError, ValueError, OverflowError):
        if not isinstance(value, bool) and (number := float(value)) >= 0:
            return number
    raise InputError(f"the tolerance must be one number of 0 or more, such as 0.05, not {shown(value)}.")


def _lengths(N: Any) -> tuple[int, ...] | None:
    if N is None or isinstance(N, str):
        return None if N is None else parse_lengths(N)
    if not (found := tuple(sorted({whole_number(each, "N", 1) for each in one_or_several(N)}))):
        raise InputError("choose at least one chain length.")
    return found


def _names(columns: Any) -> list[str] | None:
    if columns is None:
        return None
    names = (
        re.split(r"\s*,\s*" if "," in columns else r"\s+", columns.strip())
        if isinstance(columns, str)
        else one_or_several(columns)
    )
    if not all(isinstance(name, str) for name in names) or not any(names):
        raise InputError(f"columns must name the columns in order, as in K,steps,count, not {shown(columns)}.")
    return [name.replace("\u2026", "...") for name in names]


def _has_signs(table: DensityOfStates, values: Values) -> bool:
    variable = model_of(table).variable
    is_signed = variable is not None and variable.signed and len(values.keys) > 1
    return is_signed and any(v < 0 for held in values.by_length.values() for _, v in held)


def _matches(table: DensityOfStates, values: Values, form: str, shift: int = 0) -> dict[int, Match]:
    """By the estimate's own lengths. With `shift`, each is held against the chain of so many more monomers."""
    both_signs = _has_signs(table, values)
    return {
        N: match(held, form, exact_counts(table, N + shift, values.keys, both_signs))
        for N, held in values.by_length.items()
        if N + shift in table.lengths
    }


def _rms(matches: Iterable[Match]) -> float:
    """Of all lengths together."""
    squares = [residual**2 for each in matches for residual in each.residuals.values()]
    return math.sqrt(sum(squares) / len(squares)) if squares else math.inf


def _form(table: DensityOfStates, values: Values) -> tuple[str, str]:
    """Whether the values are g, ln g or log10 g, and a sentence if it took the table to tell."""
    if len(forms := values.forms()) == 1:
        return forms[0], ""
    matches = {form: _matches(table, values, form).values() for form in forms}
    if "g" in matches and all(len(each.equal) == len(each.ln_g) for each in matches["g"]):
        return "g", ""
    best, second, *_ = sorted((_rms(each), form) for form, each in matches.items())
    if best[0] <= USUAL_TOLERANCE and _FAR_BETTER * best[0] < second[0]:
        others = " or ".join(FORMS[form] for form in forms if form != best[1])
        return best[1], f" The values fit far better as {FORMS[best[1]]} than as {others}."
    fits = ", and ".join(f"{_rms(matches[form]):.3g} as {FORMS[form]}" for form in forms)
    raise InputError(
        f"it does not say what its values are, and the table does not tell: their rms residual is {fits}. "
        f"Give the columns as {' or '.join(map(values.layout.spelled, forms))}. A weight is -lng.",
        option="--columns",
    )


def _second_variable(table: DensityOfStates, values: Values) -> str:
    if (variable := model_of(table).variable) is None:
        return ""
    if len(values.keys) == 1:
        return f" There is no column {variable.key}, so the table is summed over that."
    if variable.signed and not _has_signs(table, values):
        return f" No {variable.key} is negative, so each level is taken to hold both signs."
    return ""


def _plain(level: RowKey) -> Any:
    return level[0] if len(level) == 1 else level


def _cell(value: float) -> float | None:
    return value if math.isfinite(value) else None


def _summary(N: int, found: Match) -> LengthSummary:
    residuals = found.residuals
    worst = max(residuals, key=lambda level: abs(residuals[level]), default=next(iter(found.ln_g)))
    return LengthSummary(
        *(N, len(residuals), found.mean, found.rms, residuals.get(worst, math.nan), _plain(worst)),
        *(tuple(map(_plain, found.missing)), tuple(map(_plain, found.impossible)), *heat_error(found)),
        len(found.equal) == len(found.ln_g),
    )


def _rows(N: int, keys: Sequence[str], found: Match) -> Iterator[Any]:
    residuals = found.residuals
    for level in sorted(found.exact.keys() | found.ln_g.keys()):
        ln_omega = math.log(found.exact[level]) if level in found.exact else None
        cells = dict(zip(keys, level, strict=True))
        yield row(
            LevelResidual, N=N, **cells, ln_g=found.ln_g.get(level), ln_omega=ln_omega, residual=residuals.get(level)
        )


def _named(keys: Sequence[str], levels: Sequence[Any]) -> str:
    """The first few."""
    name = keys[0] if len(keys) == 1 else f"({', '.join(keys)})"
    more = f" and {len(levels) - _MOST_NAMED:,} more" * (len(levels) > _MOST_NAMED)
    return f"{name} = {', '.join(map(str, levels[:_MOST_NAMED]))}{more}"


def _level_notes(values: Values, form: str, matches: Mapping[int, Match]) -> Iterator[str]:
    for what in ("missing", "impossible"):
        for N, each in matches.items():
            if levels := getattr(each, what):
                yield f"{what.capitalize()} at N = {N}: {_named(values.keys, [*map(_plain, levels)])}."
    if padded := sum(len(each.unvisited) for each in matches.values()):
        yield f"{FORMS[form]} = 0 is taken to mean 'not visited' at {padded:,} levels that no chain has."
    for N, each in matches.items():
        held, residuals = values.by_length[N], each.residuals
        if not residuals:
            continue
        worst = max(residuals, key=lambda level: abs(residuals[level]))
        if not held[worst] and each.rms > USUAL_TOLERANCE:
            yield (
                f"At N = {N} the worst level, {row_name(values.keys, worst)}, has {FORMS[form]} = 0. "
                "If that means 'not visited', write nan there."
            )
        is_nearly_equal = 2 * len(each.equal) > len(residuals) or max(map(abs, each.difference.values())) < _ROUNDING
        if form == "g" and is_nearly_equal and (wrong := [level for level in residuals if level not in each.equal]):
            first = f"{row_name(values.keys, wrong[0])} has {held[wrong[0]]}, not {each.exact[wrong[0]]}"
            yield f"Not equal at N = {N}: {len(wrong):,} of {len(residuals):,} counts. {first}."


def _better_shift(table: DensityOfStates, values: Values, form: str, matches: Mapping[int, Match]) -> tuple[int, str]:
    """By how many monomers the lengths seem to be off, if at all, and a note that says so."""
    step = model_of(table).lengths.step
    for shift in (step, -step):
        shifted = _matches(table, values, form, shift)
        ours, theirs = ([held[N] for N in matches.keys() & shifted.keys()] for held in (matches, shifted))
        before, after = (sum(len(each.impossible) for each in held) for held in (ours, theirs))
        is_better = _FAR_BETTER * _rms(theirs) < _rms(ours) or (before and not after and _rms(theirs) <= _rms(ours))
        if is_better and after <= before and _rms(theirs) <= USUAL_TOLERANCE and (before or _rms(ours) > _ROUNDING):
            cause = " N counts monomers, but most programs count steps." * (shift == 1)
            return shift, (
                f"The data fit {_shifted(matches, shift)} far better, with an rms of {_rms(theirs):.4g} against "
                f"{_rms(ours):.4g}.{cause}"
            )
    return 0, ""


def _shifted(lengths: Collection[int], shift: int) -> str:
    return f"N {'+' if shift > 0 else '-'} {abs(shift)}" if len(lengths) > 1 else f"N = {min(lengths) + shift}"
