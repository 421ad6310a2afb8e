"""Whether an estimate is of chains one step longer or shorter than it says."""

from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

from ooc_isaw.comparison.verdict import Evidence

_FAR_BETTER = 3  # Another length is worth a note if its rms is smaller by this factor.
# It is sure if noise could not mimic it: by a far larger factor, or by a lesser one from a misfit that is large itself.
_SURE, _SURE_IF_LARGE, _LARGE = 30, 8, 0.2
_BEYOND_NOISE = 5  # standard errors, where those are known
_FEWEST_VALUES = 4  # Fewer may fit another length by chance.
_ROUNDING = 1e-9  # A residual below this is no error of sampling.


class Fit(NamedTuple):
    rms: float
    values: int = 0
    noise: float = 0.0  # The rms of their standard errors, if those are known.
    impossible: int = 0


class Shift(NamedTuple):
    monomers: int = 0
    phrase: str = ""
    is_sure: bool = False

    def applied(self, evidence: Evidence, notes: Sequence[str]) -> tuple[tuple[str, ...], int]:
        """The notes and the shift of a result. One that is sure is a flaw. One that is not yields to a passed test."""
        if self.is_sure:
            evidence.flaws.insert(0, self.phrase)
        elif not self.monomers or (evidence.power and not evidence.failures):
            return tuple(notes), 0
        return (*notes, *[f"Note that {self.phrase}."] * (not self.is_sure)), self.monomers


def better_shift(
    lengths: Collection[int], step: int, fits: Callable[[int], tuple[Fit, Fit]], is_thermal: bool
) -> Shift:
    """`fits` gives the fit as it is and the fit with a shift, over the lengths for which the table has both.

    At a temperature, another length looks much like a tilt, and so like noise.
    """
    for shift in (step, -step):
        ours, theirs = fits(shift)
        if theirs.impossible > ours.impossible or not theirs.values:
            continue
        is_mended = ours.impossible and not theirs.impossible and theirs.rms <= ours.rms
        if is_mended or max(_FAR_BETTER * theirs.rms, _ROUNDING) < ours.rms:
            factor = _SURE_IF_LARGE if ours.rms > _LARGE and not is_thermal else _SURE
            is_clear = ours.rms > max(factor * theirs.rms, _BEYOND_NOISE * ours.noise)
            other = f"N {'+' if shift > 0 else '-'} {step}" if len(lengths) > 1 else f"N = {min(lengths) + shift}"
            cause = " (N counts monomers, but most programs count steps)" * (shift == 1)
            phrase = f"it fits {other} far better, with an rms of {theirs.rms:.2g} against {ours.rms:.2g}{cause}"
            return Shift(shift, phrase, bool(is_mended or (is_clear and ours.values >= _FEWEST_VALUES)))
    return Shift()
