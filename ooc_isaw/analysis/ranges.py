"""Values of a quantity such as the temperature, given singly, as lists or as ranges."""

import re
from collections.abc import Iterable
from decimal import (
    MAX_EMAX,
    MIN_EMIN,
    ROUND_HALF_EVEN,
    Context,
    Decimal,
    DivisionByZero,
    InvalidOperation,
    localcontext,
)
from fractions import Fraction
from math import prod
from typing import Any, NamedTuple, TypeVar

from ooc_isaw.arguments import is_several, one_or_several, shown
from ooc_isaw.errors import InputError

Value = float | str | Decimal | Fraction
Numbers = Value | Iterable[Value] | None

MOST_VALUES = 100_000
MOST_ROWS = 1_000_000  # of one call or command. They take minutes, and some hundred megabytes.
DEFAULT_STEPS = 100  # of a range that names no step

_Result = TypeVar("_Result")

# All arithmetic on decimals runs in this. What it left out would come from the calling program's default.
CONTEXT = Context(50, ROUND_HALF_EVEN, MIN_EMIN, MAX_EMAX, 1, 0, [], [InvalidOperation, DivisionByZero])
_DASH = re.compile(r"(?<=[0-9.])\s*(?:-|\u2013)|\.\.(?=[0-9])")


class Quantity(NamedTuple):
    symbol: str
    noun: str
    least: str
    most: str
    infinite: bool = False  # whether infinity is a value too
    whole: bool = False  # whether it is a whole number. A range then steps by 1, unless it names its step.

    def one(self, value: Value) -> Decimal:
        """A valid value. A float is taken as it prints, so that 0.1 is one tenth."""
        number = self._number(value)
        if number < Decimal(self.least) or (number > Decimal(self.most) and (number.is_finite() or not self.infinite)):
            raise InputError(
                f"{self.symbol} = {value} is out of range. "
                f"Give a {self.noun} from {self.least} to {self.most}{', or inf' * self.infinite}."
            )
        if self.whole and number != int(number):
            raise InputError(f"{self.symbol} = {value} is not a whole number. Give one, or a range such as 0:10.")
        return number

    def several(self, value: Numbers, steps: int = DEFAULT_STEPS) -> list[Decimal]:
        """The values of a list or an array, or of text as for the option, or a single one."""
        return self.parse(value, steps) if isinstance(value, str) else [*map(self.one, one_or_several(value))]

    def parse(self, text: str, steps: int = DEFAULT_STEPS) -> list[Decimal]:
        """The values that `text` names, in the order given. A range includes both its ends, but 0 only if valid."""
        values: list[Decimal] = []
        for item in text.split(","):
            parts = _DASH.sub(":", item).split(":")
            if len(parts) > 3:
                raise InputError(f"{item!r} is not a range of {self.noun}s. {self._forms()}")
            values += [self.one(item)] if len(parts) == 1 else self._range(item, parts, steps)
            if len(values) > MOST_VALUES:
                raise self._too_many()
        return values

    def _number(self, value: Value) -> Decimal:
        if isinstance(value, Fraction):
            return CONTEXT.divide(value.numerator, value.denominator)
        try:
            number = Decimal(_as_printed(value).strip().replace("\u221e", "inf"))
        except (InvalidOperation, ValueError):
            number = Decimal("NaN")
        if number.is_nan():
            remedy = self._forms() if isinstance(value, str) else "Give a number, or a flat list or array of numbers."
            raise InputError(f"{shown(value)} is not a {self.noun}. {remedy}")
        return number

    def _range(self, item: str, parts: list[str], steps: int) -> list[Decimal]:
        first, last = self._number(parts[0]) and self.one(parts[0]), self.one(parts[1])
        if not first < last or last.is_infinite():
            remedy = "For infinity, append ,inf." if self.infinite else "Give the smaller end first."
            raise InputError(f"the range {item!r} must rise to a finite {self.noun}. {remedy}")
        with localcontext(CONTEXT):
            usual = Decimal(1) if self.whole else (last - first) / steps
            step = self._number(parts[2]) if len(parts) == 3 else usual
            if not 0 < step <= last - first:
                raise InputError(
                    f"the step of the range {item!r} must be above 0 and at most {last - first}. "
                    "The third number is the step, not the number of points."
                )
            if step * MOST_VALUES < last - first:
                raise self._too_many()
            skipped = int(first < Decimal(self.least))
            return [self.one(first + index * step) for index in range(skipped, int((last - first) / step) + 1)]

    def _forms(self) -> str:
        if self.whole:
            return "Give a whole number (5), a list (2,4,8) or a range (0:10, or 0:10:2 with its step)."
        return (
            f"Give a value (1.5{', or inf' * self.infinite}), a list (0.5,1,2) "
            "or a range (0.1:3, or 0.1:3:0.05 with its step)."
        )

    def _too_many(self) -> InputError:
        return InputError(f"{self.symbol} has more than {MOST_VALUES:,} {self.noun}s. Take larger steps.")


def _as_printed(value: Any) -> str:
    """The shortest text that reads back as this number. What `str` gives for numpy's depends on its print options."""
    if getattr(getattr(value, "dtype", None), "kind", "") != "f" or getattr(value, "ndim", 1):
        return str(value)
    import numpy as np

    return np.format_float_scientific(np.ravel(value)[0], trim="-")


def check_rows(*counts: int, most: int = MOST_ROWS) -> None:
    """Refuse a result that has a row for each combination of so many things, if that is too large."""
    if prod(counts) > most:
        raise InputError(
            f"this would give {prod(counts):,} rows or points, and the most at one time is {most:,}. "
            "Take fewer lengths, or larger steps."
        )


def one_or_list(results: list[_Result], *arguments: object) -> Any:
    """Single values give a single result. Anything else gives a list, even a list of one."""
    return results if len(results) != 1 or any(map(is_several, arguments)) else results[0]


TEMPERATURE = Quantity("T", "temperature", "1e-6", "1e308", infinite=True)
CONTACT_WEIGHT = Quantity("u", "weight", "1e-6", "1e6")
SECOND_WEIGHT = Quantity("y", "weight", "1e-6", "1e6")  # of a model's first variable after K, such as visits to a wall
