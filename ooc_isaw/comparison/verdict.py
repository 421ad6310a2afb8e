"""The result of `compare`: its rows, what its tests found, and the verdict."""

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ooc_isaw.analysis.ranges import Value
from ooc_isaw.arguments import shown
from ooc_isaw.errors import InputError

USUAL_CAUSES = (
    "The usual causes are a length in steps and not in monomers, g read as ln g or the reverse, a weight -ln g, "
    "a histogram without its temperature, unvisited bins that hold a number, and the wrong column."
)
_GROSS_RMS = 0.5  # A disagreement of this size is more often a misread file than a subtle bias.
_MOST_SAID = 3  # reasons in a verdict


@dataclass
class Evidence:
    """What was found, as phrases for the verdict, the strongest first."""

    flaws: list[str] = field(default_factory=list)  # They disagree without any test.
    failures: list[str] = field(default_factory=list)  # Of the tests.
    gaps: list[str] = field(default_factory=list)  # Missing levels. They fail any test.
    power: str = ""  # What the tests would have shown, as a sentence. It is empty if none was possible.
    rms: tuple[float, int] = (0.0, 0)  # The largest, and its N.


class LevelResidual(NamedTuple):
    """One level. `ln_g` is None if the level is missing from the estimate, and `ln_omega` if it is impossible."""

    N: int
    K: int
    ln_g: float | None
    ln_omega: float | None
    residual: float | None


class LengthSummary(NamedTuple):
    """One length. A level is K, or a tuple with the other variables too. What cannot be had is nan."""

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
    notes: tuple[str, ...]
    shift: int  # If not 0, chains with so many more monomers fit far better.
    evidence: Evidence
    overview: str  # A row for each length or mean, as text.
    lengths: dict[int, LengthSummary] = field(default_factory=dict)
    levels: Sequence[Any] = ()  # Each a `LevelResidual`, with any other variables after K, and any `error` last.
    tilts: dict[int, tuple[float, float]] = field(
        default_factory=dict
    )  # The residuals' slope and their value at K = 0.
    means: Sequence[Any] = ()  # In place of those three, if the estimate is of thermal means.
    left_out: tuple[int, ...] = ()  # The lengths that the table lacks.
    tolerance: float | None = None

    @property
    def equal(self) -> bool:
        """Whether every value is the exact count, to the last digit."""
        return bool(self.lengths) and all(each.equal for each in self.lengths.values()) and not self.evidence.flaws

    @property
    def agrees(self) -> bool | None:
        """None if no test was possible: there is one run, with no errors and no tolerance."""
        return self._judged(None)[0]

    def fits(self, tolerance: Value | None = None) -> bool:
        """Whether no rms is above `tolerance`, no level is missing, and nothing is plainly wrong.

        Without a tolerance, whether it agrees.
        """
        if tolerance is None:
            return bool(self)
        return not (self.evidence.flaws or self.evidence.gaps) and self.evidence.rms[0] <= tolerance_in(tolerance)

    def verdict(self, tolerance: Value | None = None) -> str:
        """The outcome and its reasons, in a few sentences."""
        return self._judged(tolerance)[1]

    def summary(self, tolerance: Value | None = None) -> str:
        """How the estimate was read, an overview, any notes, and the verdict."""
        parts = (self.reading, self.overview, "\n".join(self.notes), self.verdict(tolerance))
        return "\n\n".join(filter(None, parts)) + "\n"

    def _judged(self, tolerance: Value | None) -> tuple[bool | None, str]:
        found, most = self.evidence, self.tolerance if tolerance is None else tolerance_in(tolerance)
        (rms, N), reasons = found.rms, [*found.flaws, *found.failures]
        bound = "" if most is None else f"the rms residual at N = {N} is {rms:.4g}, and {most:g} is allowed"
        if most is not None and rms > most:
            reasons.append(bound)
        if is_tested := bool(found.power) or most is not None:
            reasons += found.gaps
        if reasons:
            more = f" There are {len(reasons) - _MOST_SAID:,} more such findings." * (len(reasons) > _MOST_SAID + 1)
            said = ". Also, ".join(reasons[:_MOST_SAID] if more else reasons)
            causes = f"\n{USUAL_CAUSES}" * (bool(found.flaws) or rms > _GROSS_RMS)
            return False, f"The estimate DISAGREES with the exact table: {said}.{more}{causes}"
        if is_tested:
            return True, f"The estimate agrees with the exact table{bound and ': '}{bound}. {found.power}".strip()
        gaps = f" Any test would fail, since {found.gaps[0]}." if found.gaps else ""
        return None, (
            f"UNDECIDED: the rms residual at N = {N} is {rms:.4g}, but without errors that may be noise or bias."
            f"{gaps}\nFor a verdict, give several independent runs (eight are good), a column of errors or a tolerance."
        )

    def __str__(self) -> str:
        return self.summary().rstrip("\n")

    def __repr__(self) -> str:
        return f"<Comparison: {self.verdict()}>"

    def __bool__(self) -> bool:
        """So that `assert compare(...)` passes only if a test has."""
        return self.agrees is True


def tolerance_in(value: Any) -> float:
    with contextlib.suppress(TypeError, ValueError, OverflowError):
        if not isinstance(value, bool) and (number := float(value)) >= 0:
            return number
    raise InputError(
        f"the tolerance must be one number of 0 or more, such as 0.05, not {shown(value)}.", option="--tolerance"
    )
