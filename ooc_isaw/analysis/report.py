"""Rows of computed values as text, CSV or JSON, with the same digits in each."""

import json
from collections.abc import Iterable, Sequence
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal

from ooc_isaw.results.formats.layout import aligned, delimited

DIGITS = 15
SUFFIXES = {".csv": "csv", ".json": "json", ".txt": "text"}
_SMALLEST_PLAIN_EXPONENT = -5


def render(columns: Sequence[str], rows: Iterable[Sequence[float | Decimal]], format: str, digits: int = DIGITS) -> str:
    cells = [[_spell(value, digits) for value in row] for row in rows]
    if format == "json":
        return "[" + ",".join(f"\n {_json_object(columns, row)}" for row in cells) + "\n]\n"
    return delimited([columns, *cells], ",") if format == "csv" else aligned([columns, *cells]) + "\n"


def _spell(value: float | Decimal, digits: int) -> str:
    if isinstance(value, int):
        return str(value)
    number = Context(prec=digits, Emin=MIN_EMIN, Emax=MAX_EMAX).normalize(Decimal(value))
    if number.is_infinite():
        return "inf" if number > 0 else "-inf"
    if not number:
        return "0"
    return format(number, "f" if _SMALLEST_PLAIN_EXPONENT <= number.adjusted() < digits else "e")


def _json_object(columns: Sequence[str], row: Sequence[str]) -> str:
    """Spelled by hand, so that no value passes through a float. JSON has no infinity, so that is a string."""
    values = (json.dumps(cell) if cell.endswith("inf") else cell for cell in row)
    return "{" + ", ".join(f'"{name}": {value}' for name, value in zip(columns, values, strict=True)) + "}"
