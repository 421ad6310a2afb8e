"""Rows of computed values: as named tuples, and as text, CSV or JSON with the same digits in each."""

import json
from collections import namedtuple
from collections.abc import Iterable, Mapping, Sequence
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal
from functools import cache
from typing import Any

from ooc_isaw.results.layout import aligned, delimited

DIGITS = 15
SIZE_DIGITS = 12
THETA_DIGITS = 10  # A second difference of ln Z, in floats, is good to about 12.
SUFFIXES = {".csv": "csv", ".json": "json", ".txt": "text"}
_SMALLEST_PLAIN_EXPONENT = -5
_MISSING = {"text": "-", "csv": "", "json": "null"}


def row(kind: Any, **cells: Any) -> Any:
    """A named tuple of this kind, or of one with the same name if a model's second variable has added columns."""
    return kind(**cells) if tuple(cells) == kind._fields else _wider_row(kind, cells)


def _wider_row(kind: Any, cells: dict[str, Any]) -> Any:
    return _wider_kind(kind, tuple(cells))(**cells)


@cache
def _wider_kind(kind: Any, columns: tuple[str, ...]) -> Any:
    members = {name: method for name, method in vars(kind).items() if name in ("__complex__", "__doc__", "__module__")}
    members["__reduce__"] = lambda self: (_wider_row, (kind, self._asdict()))  # A pickle cannot find it by its name.
    return type(kind.__name__, (namedtuple(kind.__name__, columns),), members | {"__slots__": ()})  # noqa: PYI024


def render(
    columns: Sequence[str],
    rows: Iterable[Sequence[float | Decimal | str | None]],
    format: str,
    digits: int | Mapping[str, int] = DIGITS,
) -> str:
    """`digits` is for every column, or for some by name."""
    kept = [digits if isinstance(digits, int) else digits.get(name, DIGITS) for name in columns]
    cells = [
        [_MISSING[format] if value is None else _spell(value, most) for value, most in zip(each, kept, strict=True)]
        for each in rows
    ]
    if format == "json":
        return "[" + ",".join(f"\n {_json_object(columns, each)}" for each in cells) + "\n]\n"
    return delimited([columns, *cells], ",") if format == "csv" else aligned([columns, *cells]) + "\n"


def rounded(value: float | Decimal, digits: int) -> Decimal:
    """To so many significant digits, less any trailing zeros."""
    return Context(prec=digits, Emin=MIN_EMIN, Emax=MAX_EMAX).normalize(Decimal(value))


def _spell(value: float | Decimal | str, digits: int) -> str:
    if isinstance(value, int | str):
        return str(value)
    number = rounded(value, digits)
    if number.is_infinite():
        return "inf" if number > 0 else "-inf"
    if not number:
        return "0"
    return format(number, "f" if _SMALLEST_PLAIN_EXPONENT <= number.adjusted() < digits else "e")


def _json_object(columns: Sequence[str], cells: Sequence[str]) -> str:
    """Spelled by hand, so that no value passes through a float. Names are strings, and so is infinity."""
    values = (json.dumps(cell) if cell[-1].isalpha() and cell != _MISSING["json"] else cell for cell in cells)
    return "{" + ", ".join(f'"{name}": {value}' for name, value in zip(columns, values, strict=True)) + "}"
