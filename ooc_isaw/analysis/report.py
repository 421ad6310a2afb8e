"""Rows of computed values: as named tuples, and in each format with the same digits."""

import io
import json
import re
from collections import namedtuple
from collections.abc import Iterable, Mapping, Sequence
from decimal import Context, Decimal
from functools import cache
from itertools import chain
from typing import Any

from ooc_isaw.analysis.ranges import CONTEXT
from ooc_isaw.results.layout import aligned, delimited

DIGITS = 15
SIZE_DIGITS = 12
THETA_DIGITS = 10  # A second difference of ln Z, in floats, is good to about 12.
SUFFIXES = {".csv": "csv", ".tsv": "tsv", ".json": "json", ".npz": "npz", ".tex": "latex", ".txt": "text"}
_SMALLEST_PLAIN_EXPONENT = -5
_MISSING = {"text": "-", "json": "null", "latex": "--"}  # Elsewhere the cell is empty.
_LARGEST_INTEGER = 2**63 - 1  # in an array

Cell = float | Decimal | str | None


def row(kind: Any, **cells: Any) -> Any:
    """A named tuple of this kind, or of one with the same name if a model's variables have added columns."""
    return kind(**cells) if tuple(cells) == kind._fields else _wider_row(kind, cells)


def _wider_row(kind: Any, cells: dict[str, Any]) -> Any:
    return _wider_kind(kind, tuple(cells))(**cells)


@cache
def _wider_kind(kind: Any, columns: tuple[str, ...]) -> Any:
    members = {name: method for name, method in vars(kind).items() if name in ("__complex__", "__doc__", "__module__")}
    members["__reduce__"] = lambda self: (_wider_row, (kind, self._asdict()))  # A pickle cannot find it by its name.
    return type(kind.__name__, (namedtuple(kind.__name__, columns),), members | {"__slots__": ()})  # noqa: PYI024


def in_floats(decimals: Any) -> Any:
    return decimals._make(float(each) if isinstance(each, Decimal) else each for each in decimals)


def render(
    columns: Sequence[str], rows: Iterable[Sequence[Cell]], format: str, digits: int | Mapping[str, int] = DIGITS
) -> str:
    """In any format but npz. `digits` is for every column, or for some by name."""
    kept = [digits if isinstance(digits, int) else digits.get(name, DIGITS) for name in columns]
    missing = _MISSING.get(format, "")
    cells = (
        [missing if value is None else _spell(value, most) for value, most in zip(each, kept, strict=True)]
        for each in rows
    )
    if format == "json":
        return "[" + ",".join(f"\n {_json_object(columns, each)}" for each in cells) + "\n]\n"
    if format == "latex":
        return _latex(columns, cells)
    lines = chain([columns], cells)
    return aligned(lines) + "\n" if format == "text" else delimited(lines, "," if format == "csv" else "\t")


def as_bytes(
    columns: Sequence[str], rows: Iterable[Sequence[Cell]], format: str, digits: int | Mapping[str, int] = DIGITS
) -> bytes:
    """In any format. An npz file has an array for each column, in which a missing number is NaN."""
    if format != "npz":
        return render(columns, rows, format, digits).encode()
    import numpy as np

    values: list[list[Cell]] = [[] for _ in columns]
    for each in rows:
        for column, value in zip(values, each, strict=True):
            column.append(float(value) if isinstance(value, Decimal) else value)
    arrays: dict[str, Any] = {}
    for name, column in zip(columns, values, strict=True):
        if any(isinstance(each, str) or (isinstance(each, int) and abs(each) > _LARGEST_INTEGER) for each in column):
            arrays[name] = np.array(["" if each is None else str(each) for each in column])
        else:
            arrays[name] = np.array([np.nan if each is None else each for each in column])
    np.savez_compressed(buffer := io.BytesIO(), **arrays)
    return buffer.getvalue()


def rounded(value: float | Decimal, digits: int) -> Decimal:
    """To so many significant digits, less any trailing zeros."""
    return _context(digits).normalize(Decimal.from_float(value) if isinstance(value, float) else value)


@cache
def _context(digits: int) -> Context:
    context = CONTEXT.copy()
    context.prec = digits
    return context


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


def _latex(columns: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    def cell(text: str) -> str:
        if not re.fullmatch(r"-?(inf|[\d.]+(e[+-]\d+)?)", text):
            return re.sub(r"[_%&#]", r"\\\g<0>", text)
        return "$" + re.sub(r"e\+?(.*)", r" \\times 10^{\1}", text).replace("inf", r"\infty") + "$"

    head, *body = (" & ".join(map(cell, each)) + r" \\" for each in chain([columns], rows))
    start = r"% This is a fragment: \input it into a document that has \usepackage{longtable}."
    table = [rf"\begin{{longtable}}{{{'r' * len(columns)}}}", r"\hline", head, r"\hline", r"\endhead", *body]
    return "\n".join([start, *table, r"\hline", r"\end{longtable}", ""])
