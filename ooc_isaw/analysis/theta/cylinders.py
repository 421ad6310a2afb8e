"""The theta point from endless cylinders, which need no table."""

from typing import Any

from ooc_isaw.analysis.calls import analysis
from ooc_isaw.analysis.limit import Progress, watching
from ooc_isaw.arguments import shown, whole_number
from ooc_isaw.endless.crossings import NARROWEST, compute_crossings
from ooc_isaw.endless.shipped import Cylinders, shipped_cylinders
from ooc_isaw.endless.workspace import WIDEST, Resources
from ooc_isaw.errors import InputError


@analysis
def theta_cylinders(
    width: int | None = None, *, memory: int | str | None = None, workers: int | None = None, progress: Progress = False
) -> Cylinders:
    """The cylinders' crossings and their extrapolation: the shipped ones, or those computed afresh up to `width`."""
    if width is None:
        return shipped_cylinders()
    width = whole_number(width, "the width", NARROWEST, WIDEST)
    with watching(progress) as observer:
        return Cylinders.of(compute_crossings(width, Resources(memory, workers, observer)))


def cylinders_beside(lengths: object, given: Any) -> Cylinders | None:
    """Those that are given. Otherwise the shipped ones, unless the caller has asked for certain lengths alone."""
    if given is not None and not isinstance(given, Cylinders):
        raise InputError(f"cylinders must be what theta_cylinders gives, not {shown(given)}.")
    return given or (shipped_cylinders() if lengths is None else None)
