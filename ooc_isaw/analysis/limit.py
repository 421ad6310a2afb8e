"""The endless chain as rows: its growth constant and, for one monomer, its thermodynamics. Each has an error."""

import contextlib
import time
from collections.abc import Callable, Iterator, Sequence
from decimal import ROUND_UP, Decimal
from typing import Any, NamedTuple

from ooc_isaw.analysis.calls import analysis
from ooc_isaw.analysis.fields import Point, temperatures
from ooc_isaw.analysis.progress import progress_bar
from ooc_isaw.analysis.ranges import CONTEXT, Numbers, one_or_list
from ooc_isaw.analysis.report import DIGITS, in_floats, row
from ooc_isaw.arguments import flag, whole_number
from ooc_isaw.endless import limit
from ooc_isaw.endless.limit import Growth
from ooc_isaw.endless.workspace import WIDEST, Observer, Resources
from ooc_isaw.errors import InputError, warn

Progress = bool | Callable[[float], object]

RANGE_STEPS = 20  # of a range that names no step. A temperature takes a second or two.
_ERROR_DIGITS = 2
_ROUNDING_UP = CONTEXT.copy()
_ROUNDING_UP.prec, _ROUNDING_UP.rounding = _ERROR_DIGITS, ROUND_UP
_REDRAW_SECONDS = 0.1


class EndlessChain(NamedTuple):
    """`mu` is the growth constant, and the rest is for one monomer. Where a solver failed, the figures are None."""

    T: float
    phase: str
    mu: float
    mu_error: float
    free_energy: float
    free_energy_error: float
    contacts: float
    contacts_error: float
    specific_heat: float
    specific_heat_error: float


@analysis
def endless_chain(
    T: Numbers = None,
    *,
    u: Numbers = None,
    width: int | None = None,
    slit: int | None = None,
    memory: int | str | None = None,
    workers: int | None = None,
    progress: Progress = False,
) -> Any:
    """The limit of long chains, as an `EndlessChain`. Several temperatures give a list.

    It is extrapolated from cylinders up to `width`, or is exact for a `slit` of so many rows.
    """
    rows = decimal_limits(temperatures(T, u, RANGE_STEPS), width, slit, memory, workers, progress)
    return one_or_list([*map(in_floats, rows)], T, u)


@analysis
def decimal_limits(
    chosen: Sequence[Point],
    width: int | None = None,
    slit: int | None = None,
    memory: int | str | None = None,
    workers: int | None = None,
    progress: Progress = False,
) -> list[Any]:
    """The rows in decimals, since a cold chain's μ is beyond a float."""
    if not chosen:
        raise InputError("the list of temperatures is empty. Give at least one.")
    if slit is not None and width is not None:
        raise InputError("a slit needs no cylinders, so their width has no meaning there. Give only one of the two.")
    betas = [float(point.log_u) for point in chosen]
    with watching(progress) as observer:
        resources = Resources(memory, workers, observer)
        if slit is None:
            width = whole_number(limit.USUAL_WIDTH if width is None else width, "the width", limit.NARROWEST, WIDEST)
            found = limit.in_the_plane(betas, width, resources)
        else:
            found = limit.in_a_slit(betas, slit := whole_number(slit, "the slit", 2, WIDEST), resources)
    if failed := [point for point, growth in zip(chosen, found, strict=True) if growth.values is None]:
        warn(
            f"The solver did not converge at {len(failed)} of {len(chosen)} temperatures, first at "
            f"T = {failed[0].temperature:.6g}. Those rows have no figures."
        )
    return [_row(point, growth, slit) for point, growth in zip(chosen, found, strict=True)]


def remarks(chosen: Sequence[Point], width: int | None) -> list[str]:
    """What is to be said beside the rows of a chain in the plane."""
    near = [each.temperature for each in chosen if limit.from_theta(float(each.log_u), width or limit.USUAL_WIDTH) < 1]
    if not near:
        return []
    span = " to ".join(dict.fromkeys(f"{float(T):.4g}" for T in (min(near), max(near))))
    return [f"T = {span} is near the theta point, where the widths converge slowly. So the errors are wide there."]


@contextlib.contextmanager
def watching(progress: Progress) -> Iterator[Observer]:
    """The observer for the argument `progress`: a function gets the fraction that is done, and True draws a bar."""
    due = 0.0

    def observe(fraction: float, width: int) -> None:
        nonlocal due
        if time.monotonic() >= due or fraction == 1:
            due = time.monotonic() + _REDRAW_SECONDS
            show(fraction, f"width {width}")
            if callable(progress):
                progress(fraction)

    with progress_bar(not callable(progress) and flag(progress, "progress")) as show:
        yield observe


def _row(point: Point, growth: Growth, slit: int | None) -> Any:
    figures = dict.fromkeys(EndlessChain._fields[2:])
    if growth.values is not None:
        log_mu, contacts, variance = map(Decimal, growth.values.tolist())
        log_mu_error, contacts_error, variance_error = map(Decimal, growth.errors.tolist())
        beta, T = Decimal(growth.beta), point.temperature
        heat, heat_error = beta**2 * max(variance, Decimal(0)), beta**2 * variance_error
        if point.log_u > limit.COLDEST:  # On the way to the ground state, what is left of these only shrinks.
            most = 1 - Decimal(1) / slit if slit else Decimal(1)
            contacts, contacts_error = most, contacts_error + abs(most - contacts)
            log_mu, log_mu_error = log_mu + most * (point.log_u - beta), log_mu_error + contacts_error * (slit or 1)
            heat, heat_error = Decimal(0), heat + heat_error
        figures = {
            **_with_error("mu", log_mu.exp(), log_mu.exp() * (log_mu_error.exp() - 1)),
            **_with_error("free_energy", -T * log_mu, abs(T) * log_mu_error if T.is_finite() else Decimal(0)),
            **_with_error("contacts", min(max(contacts, Decimal(0)), Decimal(1)), contacts_error),
            **_with_error("specific_heat", heat, heat_error),
        }
    return row(EndlessChain, **point.columns, **({"slit": slit} if slit else {}), phase=growth.phase, **figures)


def _with_error(name: str, value: Decimal, error: Decimal) -> dict[str, Any]:
    """The error is rounded up, and the value ends where the error does."""
    if error:
        error = _ROUNDING_UP.plus(max(error, abs(value).scaleb(_ERROR_DIGITS - DIGITS)))
        value = value.quantize(Decimal(1).scaleb(error.adjusted() + 1 - _ERROR_DIGITS))
    return {name: value, f"{name}_error": error}
