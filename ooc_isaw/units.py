"""Sizes and durations, as people type and read them."""

import re

from ooc_isaw.errors import InputError

KiB, MiB, GiB = 1 << 10, 1 << 20, 1 << 30

_NUMBER = r"(\d+\.?\d*|\.\d+)"
_SECONDS = {"s": 1, "m": 60, "h": 3600, "d": 86400}
_TIME_PART = rf"{_NUMBER}\s*(?:(s)(?:ec(?:ond)?s?)?|(m)(?:in(?:ute)?s?)?|(h)(?:ours?|rs?)?|(d)(?:ays?)?)\s*"


def parse_size(text: str) -> int:
    """Bytes. `M` and `MiB` are powers of 1024, as for batch systems, and `MB` is a power of 1000."""
    match = re.fullmatch(rf"{_NUMBER}\s*(?:([kmgt])(ib|i|b)?|b)", text.strip().lower())
    if not match:
        raise InputError(f"'{text}' is not a size. Give a number and a unit, such as 512M, 1GiB or 1.5GB.")
    number, prefix, suffix = match.groups()
    power = " kmgt".index(prefix or " ")
    return int(float(number) * (1000 if suffix == "b" else 1024) ** power)


def parse_duration(text: str) -> float:
    """Seconds, from `90s`, `1h30m`, or Slurm's `30:00`, `11:30:00` and `2-00:00:00`."""
    typed, seconds = text.strip().lower(), 0.0
    if clock := re.fullmatch(r"(?:(?:(\d+)-)?(\d+):)?(\d+):([0-5]\d)", typed):
        seconds = sum(int(part or 0) * _SECONDS[unit] for part, unit in zip(clock.groups(), "dhms", strict=True))
    elif re.fullmatch(f"(?:{_TIME_PART})+", typed):
        seconds = sum(float(number) * _SECONDS["".join(unit)] for number, *unit in re.findall(_TIME_PART, typed))
    if seconds <= 0:
        raise InputError(f"'{text}' is not a time limit. Give one above zero with a unit, such as 90s, 2h or 11:30:00.")
    return seconds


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
