"""The numbers of an estimate as they are written: g or its logarithm, to so many digits."""

import math
from collections.abc import Collection, Iterable
from decimal import Decimal

from ooc_isaw.comparison.layouts import FORMS, OPEN_FORMS
from ooc_isaw.errors import InputError

LINEAR = ("g", "hits")
_FACTORS = {"lng": 1.0, "log10g": math.log(10), "-lng": -1.0}
_WIDEST_LOGARITHMS = 1000  # The values of one length differ by less, if they are logarithms.
_NEARLY_ZERO = 1e-4  # of the largest value. Hardly two logarithms are as small.
_LARGEST_LOGARITHM = 1e15
_FLOAT_NOISE = 1e-12  # What arithmetic on doubles may leave in a logarithm, or in a mean as a share of it.


def possible_forms(name: str, lengths: Iterable[Collection[Decimal]]) -> list[str]:
    """Those of `FORMS` that the values of each length may be in, if their column has this name."""
    if name in FORMS:
        return [name]
    is_signed = is_wide = False
    for values in lengths:
        numbers = sorted(float(value) for value in values if value) or [0.0]
        is_signed |= numbers[0] < 0
        is_wide |= not numbers[-1] - numbers[0] < _WIDEST_LOGARITHMS
        is_wide |= len(numbers) > 2 and numbers[0] >= 0 and numbers[1] <= _NEARLY_ZERO * numbers[-1]
    if is_wide and not is_signed and "g" in OPEN_FORMS[name]:
        return ["g"]
    return [form for form in OPEN_FORMS[name] if not (is_signed and form == "g")]


def ln_of(value: Decimal, form: str) -> float:
    """A g may be beyond the range of a float."""
    if form in LINEAR:
        if value < 0:
            raise InputError(f"g is {value}, and a count cannot be negative. For logarithms, name the column lng.")
        numerator, denominator = value.as_integer_ratio()
        return math.log(numerator) - math.log(denominator)
    if not abs(number := float(value)) < _LARGEST_LOGARITHM:
        raise InputError(f"{FORMS[form]} is {value}, which is far too large. For counts, name the column g.")
    return number * _FACTORS[form]


def ln_ratio(value: Decimal, form: str, count: int) -> float:
    """ln g − ln Ω. Near 0 it comes from whole numbers, so that an error in the last digit of a count shows."""
    if abs(difference := ln_of(value, form) - math.log(count)) >= 1 or form not in LINEAR:
        return difference
    numerator, denominator = value.as_integer_ratio()
    return math.log1p((numerator - denominator * count) / (denominator * count))


def ln_spread(spread: Decimal, value: Decimal, form: str) -> float:
    """What an error of this value makes in ln g."""
    return (float(spread / value) if form in LINEAR else float(spread) * abs(_FACTORS[form])) + _FLOAT_NOISE


def roundings(values: Collection[Decimal]) -> list[Decimal]:
    """The most that writing each value can have changed it. Some formats drop trailing zeros, so all are looked at."""
    last = min(int(value.as_tuple().exponent) for value in values)
    digits = max(len(value.as_tuple().digits) for value in values)
    places = (max(last, value.adjusted() + 1 - digits) if value else last for value in values)
    return [Decimal((0, (5,), place - 1)) for place in places]


def is_rounded_count(value: Decimal, count: int) -> bool:
    """Whether a value that is not the count may be the count all the same, cut short by a format or by a double."""
    return value.as_tuple().exponent != 0 or value in (Decimal(float(count)), Decimal(repr(float(count))))
