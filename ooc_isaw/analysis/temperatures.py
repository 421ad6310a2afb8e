"""Temperatures, in units of ε / k_B: single values, lists and ranges."""

import re
from decimal import Context, Decimal, InvalidOperation, localcontext

from ooc_isaw.errors import InputError

Temperature = float | str | Decimal

COLDEST = Decimal("1e-6")
HOTTEST_FINITE = Decimal("1e308")
MOST_TEMPERATURES = 100_000
DEFAULT_STEPS = 100

_FORMS = "Give a value (1.5, or inf), a list (0.5,1,2) or a range (0.1:3, or 0.1:3:0.05 with its step)."
_DASH = re.compile(r"(?<=[0-9.])\s*(?:-|\u2013)|\.\.(?=[0-9])")


def temperature(value: Temperature) -> Decimal:
    """A valid temperature. A float is taken as it prints, so that 0.1 is one tenth."""
    T = _number(value)
    if T < COLDEST or (T.is_finite() and T > HOTTEST_FINITE):
        raise InputError(f"T = {value} is out of range. Give a temperature from 1e-6 to 1e308, or inf.")
    return T


def parse_temperatures(text: str) -> list[Decimal]:
    """The temperatures that `text` names, in the order given. A range includes both its ends."""
    temperatures: list[Decimal] = []
    for item in text.split(","):
        parts = _DASH.sub(":", item).split(":")
        if len(parts) > 3:
            raise InputError(f"{item!r} is not a range of temperatures. {_FORMS}")
        temperatures += [temperature(item)] if len(parts) == 1 else _range(item, parts)
        if len(temperatures) > MOST_TEMPERATURES:
            raise InputError(f"--T names more than {MOST_TEMPERATURES:,} temperatures. Take larger steps.")
    return temperatures


def _number(value: Temperature) -> Decimal:
    try:
        number = Decimal(str(value).strip().replace("\u221e", "inf"))
    except InvalidOperation:
        number = Decimal("NaN")
    if number.is_nan():
        raise InputError(f"{value!r} is not a temperature. {_FORMS}")
    return number


def _range(item: str, parts: list[str]) -> list[Decimal]:
    first, last = temperature(parts[0]), temperature(parts[1])
    if not first < last or last.is_infinite():
        raise InputError(f"the range {item!r} must rise to a finite temperature. For infinity, append ,inf.")
    with localcontext(Context(prec=50)):
        step = _number(parts[2]) if len(parts) == 3 else (last - first) / DEFAULT_STEPS
        if not 0 < step <= last - first:
            raise InputError(
                f"the step of the range {item!r} must be above 0 and at most {last - first}. "
                "The third number is the step, not the number of points."
            )
        if step * MOST_TEMPERATURES < last - first:
            raise InputError(f"--T names more than {MOST_TEMPERATURES:,} temperatures. Take larger steps.")
        return [first + index * step for index in range(int((last - first) / step) + 1)]
