"""Sizes and durations, as people type and read them."""

import contextlib
import datetime
import math
import re
from typing import Any

from ooc_isaw.arguments import shown
from ooc_isaw.errors import InputError

KiB, MiB, GiB = 1 << 10, 1 << 20, 1 << 30

Duration = float | str | datetime.timedelta

_NUMBER = r"(\d{1,20}(?:\.\d*)?|\.\d+)"  # It matches in one way only, or a list of times would take exponential time.
_SECONDS = {"s": 1, "m": 60, "h": 3600, "d": 86400}
_WITH_DAYS = r"(\d{1,9})-(\d{1,9})(?::([0-5]?\d)(?::([0-5]\d))?)?"
_WITHOUT_DAYS = r"()(?:(\d{1,9}):)?(\d{1,9}):([0-5]\d)"
_TIME_PART = rf"{_NUMBER}\s*(?:(s)(?:ec(?:ond)?s?)?|(m)(?:in(?:ute)?s?)?|(h)(?:ours?|rs?)?|(d)(?:ays?)?)\s*"


def parse_size(text: str) -> int:
    """Bytes. `M` and `MiB` are powers of 1024, as for batch systems, and `MB` is a power of 1000."""
    match = re.fullmatch(rf"{_NUMBER}\s*(?:([kmgt])(ib|i|b)?|b)", text.strip().lower())
    if not match:
        raise InputError(f"{shown(text)} is not a size. Give a number and a unit, such as 512M, 1GiB or 1.5GB.")
    number, prefix, suffix = match.groups()
    power = " kmgt".index(prefix or " ")
    return int(float(number) * (1000 if suffix == "b" else 1024) ** power)


def parse_duration(text: str, name: str = "a time limit") -> float:
    """Seconds, from `90s`, `1h30m`, or Slurm's `30:00`, `11:30:00`, `2-12`, `2-12:30` and `2-12:30:00`."""
    typed, seconds = text.strip().lower(), 0.0
    if clock := re.fullmatch(_WITH_DAYS, typed) or re.fullmatch(_WITHOUT_DAYS, typed):
        seconds = sum(int(part or 0) * _SECONDS[unit] for part, unit in zip(clock.groups(), "dhms", strict=True))
    elif re.fullmatch(f"(?:{_TIME_PART})+", typed):
        seconds = sum(float(number) * _SECONDS["".join(unit)] for number, *unit in re.findall(_TIME_PART, typed))
    if not 0 < seconds < math.inf:
        raise InputError(
            f"{name} must be a time above zero with a unit, such as 90s, 2h or 11:30:00, not {shown(text)}."
        )
    return seconds


def _amount(value: Any) -> float | None:
    """A finite number above zero, of Python's or numpy's."""
    with contextlib.suppress(TypeError, ValueError, OverflowError):
        is_truth = isinstance(value, bool) or getattr(value, "dtype", None) == bool  # noqa: E721
        if not is_truth and getattr(value, "ndim", 0) == 0 and 0 < value < math.inf:
            return float(value)
    return None


def bytes_in(size: Any, name: str) -> int:
    if isinstance(size, str):
        return parse_size(size)
    if (amount := _amount(size)) is None:
        raise InputError(f'{name} must be a number of bytes above zero, or text such as "1GiB", not {shown(size)}.')
    return int(amount)


def seconds_in(duration: Any, name: str) -> float:
    if isinstance(duration, str):
        return parse_duration(duration, name)
    plain = duration.astype("timedelta64[us]").item() if type(duration).__name__ == "timedelta64" else duration
    if (amount := _amount(plain.total_seconds() if isinstance(plain, datetime.timedelta) else plain)) is None:
        raise InputError(
            f'{name} must be above zero, in seconds, as a timedelta, or as text such as "2h", not {shown(duration)}.'
        )
    return amount


def size_text(size: float) -> str:
    units = ["B", "KiB", "MiB", "GiB", "TiB", "PiB"]
    while size >= 1000 and len(units) > 1:
        size, units = size / 1024, units[1:]
    return f"{size:.{1 if size < 100 and units[0] != 'B' else 0}f} {units[0]}"


def duration_text(seconds: float) -> str:
    whole = round(seconds)
    if whole < 60:
        return f"{seconds:.{1 if seconds < 10 else 0}f} s"
    if whole < 3600:
        return f"{whole // 60} min {whole % 60:02} s"
    if whole < 2 * 86400:
        return f"{whole // 3600} h {whole % 3600 // 60:02} min"
    return f"{whole // 86400} d {whole % 86400 // 3600} h"
