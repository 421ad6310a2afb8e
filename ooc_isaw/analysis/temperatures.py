"""Temperatures, in units of ε / k_B: single values, lists and ranges."""

import re
from collections.abc import Callable, Iterable
from decimal import Context, Decimal, InvalidOperation, localcontext
from fractions import Fraction
from typing import TypeVar

from ooc_isaw.arguments import is_several, one_or_several, shown
from ooc_isaw.errors import InputError

Temperature = float | str | Decimal | Fraction
_Result = TypeVar("_Result")

COLDEST = Decimal("1e-6")
HOTTEST_FINITE = Decimal("1e308")
MOST_TEMPERATURES = 100_000
DEFAULT_STEPS = 100

_RANGES = Context(prec=50)
_FORMS = "Give a value (1.5, or inf), a list (0.5,1,2) or a range (0.1:3, or 0.1:3:0.05 with its step)."
_DASH = re.compile(r"(?<=[0-9.])\s*(?:-|\u2013)|\.\.(?=[0-9])")


def temperature(value: Temperature) -> Decimal:
    """A valid temperature. A float is taken as it prints, so that 0.1 is one tenth."""
    T = _number(value)
    if T < COLDEST or (T.is_finite() and T > HOTTEST_FINITE):
        raise InputError(f"T = {value} is out of range. Give a temperature from 1e-6 to 1e308, or inf.")
    return T


def several_temperatures(value: Temperature | Iterable[Temperature], steps: int = DEFAULT_STEPS) -> list[Decimal]:
    """The temperatures of a list or an array, or of text as for --T, or a single one."""
    if isinstance(value, str):
        return parse_temperatures(value, steps)
    return [temperature(each) for each in one_or_several(value)]


def at_each(
    value: Temperature | Iterable[Temperature], function: Callable[[Decimal], _Result]
) -> _Result | list[_Result]:
    """The result at one temperature, or a list of them at several."""
    results = [function(T) for T in several_temperatures(value)]
    return results if is_several(value) or len(results) > 1 else results[0]


def parse_temperatures(text: str, steps: int = DEFAULT_STEPS) -> list[Decimal]:
    """The temperatures that `text` names, in the order given. A range includes both its ends, unless one is 0."""
    if comma := re.fullmatch(r"\s*0,([0-9]+)\s*", text):
        raise InputError(
            f"--T {text} begins a list with T = 0, which is out of range. "
            f"For a fraction write 0.{comma[1]}, with a point, and for a range 0:{comma[1]}."
        )
    temperatures: list[Decimal] = []
    for item in text.split(","):
        parts = _DASH.sub(":", item).split(":")
        if len(parts) > 3:
            raise InputError(f"{item!r} is not a range of temperatures. {_FORMS}")
        temperatures += [temperature(item)] if len(parts) == 1 else _range(item, parts, steps)
        if len(temperatures) > MOST_TEMPERATURES:
            raise InputError(f"--T names more than {MOST_TEMPERATURES:,} temperatures. Take larger steps.")
    return temperatures


def _number(value: Temperature) -> Decimal:
    if isinstance(value, Fraction):
        return _RANGES.divide(value.numerator, value.denominator)
    try:
        number = Decimal(str(value).strip().replace("\u221e", "inf"))
    except (InvalidOperation, ValueError):
        number = Decimal("NaN")
    if number.is_nan():
        remedy = _FORMS if isinstance(value, str) else "Give a number, or a flat list or array of numbers."
        raise InputError(f"{shown(value)} is not a temperature. {remedy}")
    return number


def _range(item: str, parts: list[str], steps: int) -> list[Decimal]:
    first, last = _number(parts[0]) and temperature(parts[0]), temperature(parts[1])
    if not first < last or last.is_infinite():
        raise InputError(f"the range {item!r} must rise to a finite temperature. For infinity, append ,inf.")
    with localcontext(_RANGES):
        step = _number(parts[2]) if len(parts) == 3 else (last - first) / steps
        if not 0 < step <= last - first:
            raise InputError(
                f"the step of the range {item!r} must be above 0 and at most {last - first}. "
                "The third number is the step, not the number of points."
            )
        if step * MOST_TEMPERATURES < last - first:
            raise InputError(f"--T names more than {MOST_TEMPERATURES:,} temperatures. Take larger steps.")
        return [temperature(first + index * step) for index in range(0 if first else 1, int((last - first) / step) + 1)]
