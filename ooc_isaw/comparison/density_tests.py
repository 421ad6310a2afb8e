"""What the tests and the plain checks find in a density of states, in words."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ooc_isaw.comparison.densities import Match
from ooc_isaw.comparison.significance import FALSE_ALARMS, Finding, over_runs, polynomials, within_errors
from ooc_isaw.comparison.verdict import Evidence
from ooc_isaw.results.lengths import format_lengths
from ooc_isaw.results.table import RowKey, row_name

_GROSS = 1.5  # If half of the levels are off by this much in ln g, no noise is the cause,
_GROSS_ERRORS = 10  # unless they are within so many of their standard errors.
_RARE_SHARE = 0.2  # Of `FALSE_ALARMS`, for a histogram's levels that are too rare for the tests.
_FEW_RUNS = 4  # With fewer, their scatter is so ill known that only a gross bias shows.
_MOST_NAMED = 8  # levels in a sentence


def evidence_in(matches: Mapping[int, Match], keys: Sequence[str], blocks: int) -> Evidence:
    found = Evidence(rms=max(((each.rms, N) for N, each in matches.items() if each.tested.any()), default=(0.0, 0)))
    for N, each in reversed([*matches.items()]):
        found.flaws += [f"at N = {N} {flaw}" for flaw in _flaws(each, keys, len(matches))]
        found.gaps += [f"at N = {N} it lacks {named(keys, each.missing)}"] * bool(each.missing)
    if all(each.is_equal for each in matches.values()):
        count = sum(int(np.isfinite(each.differences).sum()) for each in matches.values())
        found.power = f"{f'All {count:,} counts are' if count > 1 else 'The one count is'} equal to the last digit."
        return found
    usable = {N: each for N, each in matches.items() if each.tested.sum() > 1}
    by_runs = [N for N, each in usable.items() if len(each.ln_g) > 1]
    by_errors = [N for N, each in usable.items() if np.isfinite(each.errors[:, each.tested]).all()]
    if not by_runs and not by_errors:
        return found
    chance = (1 - _RARE_SHARE) * FALSE_ALARMS / (len(by_runs) + len(by_errors))
    failures, reaches = [], {}
    for N in sorted({*by_runs, *by_errors}):
        each, tested = usable[N], usable[N].tested
        levels, rounding, findings = np.array(each.levels)[tested], each.rounding[tested], list[Finding]()
        if N in by_runs:
            findings += over_runs(levels, each.differences[:, tested], rounding, each.weights[tested], chance)
        tilts = [finding for finding in findings if finding[:2] == ("tilt", (0,))]
        if N in by_errors:
            errors = each.given_errors[tested]
            findings.append(within_errors(levels[:, 0], each.residuals[tested], errors, rounding, chance, blocks))
            tilts.append(findings[-1])
        reaches[N] = min((finding.reach for finding in tilts), default=math.inf)
        if failed := [finding for finding in findings if finding.excess > 1]:
            worst = max(failed, key=lambda finding: (finding.kind == "tilt", finding.excess))
            failures.append((worst.errors, f"at N = {N} {_in_words(worst, each, keys)}"))
    found.failures = [phrase for _, phrase in sorted(failures, reverse=True)]
    N, untested = max(reaches), usable.keys() - reaches.keys()
    found.power = f"At N = {N}, a tilt of ln g by {reaches[N]:.2g} a contact would have shown."
    if math.isinf(reaches[N]):
        found.power = "There is only one K, so no tilt could show."
    if N not in by_errors and len(usable[N].ln_g) < _FEW_RUNS:
        found.power += " So few runs make a weak test: give eight."
    if untested:
        found.power += f" N = {format_lengths(untested)} has one run and no errors, and was not tested."
    return found


def _flaws(found: Match, keys: Sequence[str], lengths: int) -> Iterator[str]:
    if found.impossible:
        yield f"no chain has {named(keys, found.impossible)}"
    noise = float(np.median(np.nan_to_num(found.standard_errors[found.tested]))) if found.tested.any() else 0.0
    if found.misfit > max(_GROSS, _GROSS_ERRORS * noise):
        yield f"the residuals are far beyond any noise, with an rms of {found.rms:.3g}"
    # By Markov's inequality, which holds however the hits are correlated.
    level, factor = max(found.overfull, key=lambda pair: pair[1], default=((), 0.0))
    if factor * _RARE_SHARE * FALSE_ALARMS > lengths * len(found.levels):
        yield f"{row_name(keys, level)} has {factor:.2g} times the hits that it should have"


def tilt_of(found: Match) -> tuple[float, float]:
    """The straight line through the residuals, along K: its slope, and its value at K = 0."""
    contacts, weights = np.array(found.levels, float)[found.tested, 0], found.weights[found.tested]
    if len({*contacts}) < 2:
        return 0.0, 0.0
    slope = float(polynomials(contacts, weights)[0] @ (residuals := found.residuals[found.tested]))
    return slope, float(np.average(residuals - slope * contacts, weights=weights))


def _in_words(finding: Finding, found: Match, keys: Sequence[str]) -> str:
    size, errors = finding.size, f"{finding.errors:,.0f} errors"
    if finding.kind == "bend":
        return f"the residuals of ln g curve along {keys[finding.where[0]]}, {errors}"
    if finding.kind == "tilt" and finding.where[0]:
        key = keys[finding.where[0]]
        return f"ln g {'rises' if size > 0 else 'falls'} {abs(size):.2g} for each unit of {key}, {errors}"
    if finding.kind == "tilt":
        return f"it has {_tilt_in_words(size)}, {errors}"
    high, low = (np.array(found.levels)[found.tested][at] for at in finding.where[:: 1 if size > 0 else -1])
    step = f"ln g at {row_name(keys, high)} is {abs(size):.2g} too high against {row_name(keys, low)}, {errors}"
    slope = tilt_of(found)[0]
    is_tilted = slope * (high[0] - low[0]) > abs(size) / 2 and abs(high[0] - low[0]) > 1
    return f"it has {_tilt_in_words(slope)}, and {step}" if is_tilted else step


def _tilt_in_words(slope: float) -> str:
    amount, direction = ("many", "rises") if slope > 0 else ("few", "falls")
    return f"too {amount} compact chains: ln g {direction} {abs(slope):.2g} a contact"


def named(keys: Sequence[str], levels: Sequence[RowKey]) -> str:
    """The first few."""
    name = keys[0] if len(keys) == 1 else f"({', '.join(keys)})"
    more = f" and {len(levels) - _MOST_NAMED:,} more" * (len(levels) > _MOST_NAMED)
    return f"{name} = {', '.join(str(level if level[1:] else level[0]) for level in levels[:_MOST_NAMED])}{more}"
