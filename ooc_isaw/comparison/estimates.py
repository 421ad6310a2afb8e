"""A sampler's estimate of the density of states: a value for each length and level."""

import contextlib
import math
import os
import re
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from ooc_isaw.arguments import path_text, shown
from ooc_isaw.comparison.arrays import sheet_of
from ooc_isaw.comparison.layouts import FORMS, OPEN_FORMS, Layout, header_roles, keyed_layout, layout_of
from ooc_isaw.errors import InputError
from ooc_isaw.formats.cells import decimal_mark, read_decimal
from ooc_isaw.formats.intake import MOST_VALUES, read_bytes, require_within, text_of, using
from ooc_isaw.formats.rows import Row, Sheet, sheet_in
from ooc_isaw.models.definition import Model
from ooc_isaw.results.lengths import format_lengths
from ooc_isaw.results.table import RowKey, row_name

_STATED_LENGTH = re.compile(r"(?<![^\W_])N\s*[=:]\s*([0-9]{1,6})(?![^\W_]|[.,][0-9]|\s*(?:-|\.\.)\s*[0-9])")
_UNVISITED = Decimal("NaN")
_LARGEST_KEY = 10**6
_WIDEST_LOGARITHMS = 1000  # The values of one length differ by less, if they are logarithms.
_NEARLY_ZERO = 1e-4  # of the largest value. Hardly two logarithms are as small.
_LARGEST_LOGARITHM = 1e15


class Values(NamedTuple):
    """As they are written, by N and then by level."""

    by_length: dict[int, dict[RowKey, Decimal]]
    keys: tuple[str, ...]  # K, and the second variable if the file has it.
    layout: Layout
    origin: str  # Where the lengths came from, in words.

    def forms(self) -> list[str]:
        """Those of `FORMS` that the values may be in."""
        if (named := self.layout.value) in FORMS:
            return [named]
        is_signed = is_wide = False
        for values in self.by_length.values():
            numbers = sorted(float(value) for value in values.values() if value) or [0.0]
            is_signed |= numbers[0] < 0
            is_wide |= not numbers[-1] - numbers[0] < _WIDEST_LOGARITHMS
            is_wide |= len(numbers) > 2 and numbers[0] >= 0 and numbers[1] <= _NEARLY_ZERO * numbers[-1]
        if is_wide and not is_signed and "g" in OPEN_FORMS[named]:
            return ["g"]
        return [form for form in OPEN_FORMS[named] if not (is_signed and form == "g")]

    def reading(self, form: str) -> str:
        """How it was read, as a sentence."""
        roles, names = self.layout.roles, self.layout.names
        if self.layout.is_matrix or {"K", "E"}.isdisjoint(roles):
            along = "a matrix with a row for each length and a column" if self.layout.is_matrix else "a list"
            shape = f"{along} of {FORMS[form]} for each K from 0"
        else:
            spelled = {self.layout.value: FORMS[form], "E": "E = -K"}
            shape = "the columns " + ", ".join(spelled.get(role, role) for role in roles if role not in ("", "hits"))
        unused = [name for name, role in zip(names, roles, strict=False) if name and role in ("", "hits")]
        without = f", without {', '.join(unused)[:200]}" if unused else ""
        return f"Read as {shape}{without}. N = {format_lengths(self.by_length)[:200]}, {self.origin}."


def ln_of(value: Decimal, form: str) -> float:
    """No decimal arithmetic is done, so the caller's context does not matter."""
    if form == "g":
        if value < 0:
            raise InputError(f"g is {value}, and a count cannot be negative. For logarithms, name the column lng.")
        numerator, denominator = value.as_integer_ratio()
        return math.log(numerator) - math.log(denominator)
    if not abs(number := float(value)) < _LARGEST_LOGARITHM:
        raise InputError(f"{FORMS[form]} is {value}, which is far too large. For counts, name the column g.")
    return number * {"log10g": math.log(10), "-lng": -1}.get(form, 1)


def is_file(estimate: Any) -> bool:
    return isinstance(estimate, str | bytes | os.PathLike)


def naming(estimate: Any) -> contextlib.AbstractContextManager[None]:
    """Within, an error names the file, if there is one."""
    return using(path_text(estimate, "the estimate")) if is_file(estimate) else contextlib.nullcontext()


def values_in(estimate: Any, model: Model, lengths: Sequence[int] | None, columns: Sequence[str] | None) -> Values:
    """`lengths` gives the length where the estimate does not, and otherwise chooses among its lengths."""
    if is_file(estimate):
        text = text_of(read_bytes(path_text(estimate, "the estimate")))
        sheet = sheet_in(text, lambda names: header_roles(names, model))
    else:
        sheet = sheet_of(estimate)
    is_keyed = hasattr(estimate, "items") and not sheet.names and columns is None
    layout = keyed_layout(sheet, model, bool(lengths)) if is_keyed else layout_of(sheet, model, columns, lengths)
    reader = _Reader(sheet, layout, model, lengths or ())
    by_length: dict[int, dict[RowKey, Decimal]] = {}
    size = 0
    for index, row in enumerate(sheet.rows):
        try:
            held = by_length.setdefault(N := reader.length(row, index), {})
            require_within(size := size + len(row.cells), MOST_VALUES, "values")
            for level, value in reader.levels(row, len(held)):
                if level in held:
                    raise InputError(
                        f"N = {N}, {row_name(reader.keys, level)} comes a second time. Keep one estimate of each "
                        "level, or give the model that has the column which tells them apart."
                    )
                held[level] = value
        except InputError as error:
            raise InputError(f"{row.place}: {error}", option=error.option) from None
    if lengths and by_length.keys().isdisjoint(lengths):
        raise InputError(
            f"it holds N = {format_lengths(by_length)[:200]}, {reader.origin}, and not N = {format_lengths(lengths)}. "
            "Choose among those.",
            option="--N",
        )
    chosen = (N for N in sorted(by_length) if not lengths or N in lengths)
    given = {N: {level: value for level, value in by_length[N].items() if not value.is_nan()} for N in chosen}
    if not any(given.values()):
        raise InputError("it has no value for any level. Check the order of the columns.")
    return Values({N: held for N, held in given.items() if held}, reader.keys, layout, reader.origin)


class _Reader:
    """Takes the length, the levels and the values from each row in turn."""

    def __init__(self, sheet: Sheet, layout: Layout, model: Model, lengths: Sequence[int]) -> None:
        self.layout, self.roles, self.model, self.lengths = layout, layout.roles, model, lengths
        self.keys = tuple(key for key in model.keys if key == "K" or key in self.roles)
        self.mark = decimal_mark(cell for row in sheet.first_rows for cell in row.cells)
        self.width, self.row_count = sheet.width, len(sheet.first_rows)
        self.origin = "as given"  # Where the lengths came from, in words.
        self._stated: set[int] = set()  # The lengths that the last comments gave.
        statements = ({*_stated_in(row)} for row in sheet.first_rows)
        self._has_blocks = len({min(each) for each in statements if each}) > 1

    def length(self, row: Row, index: int) -> int:
        if "N" in self.roles:
            self.origin = "from the column of monomers"
            return self._whole(row, "N")
        if "steps" in self.roles:  # A ring has a step for each monomer.
            self.origin = "from the column of steps" if self.model.is_closed else "the steps plus 1"
            return self._whole(row, "steps") + (not self.model.is_closed)
        if self.layout.is_matrix and len(self.lengths) == self.row_count > index:
            return self.lengths[index]
        if self.layout.is_matrix and self.row_count > 1:
            self._refuse_empty(row)
            self.origin = "taking the first row for N = 1"
            return index + 1
        self._stated = {*_stated_in(row)} or self._stated
        if len(self.lengths) == 1 and not self._has_blocks:
            if others := self._stated - {*self.lengths}:
                self.origin = f"as given, though the file says N = {min(others)}"
            return self.lengths[0]
        if len(self._stated) != 1:
            cause = "the comments give several lengths" if self._stated else "it does not say how long the chain is"
            raise InputError(f"{cause}. Give N, the number of monomers (steps + 1).", option="--N 40")
        self.origin = "as the file says"
        return min(self._stated)

    def levels(self, row: Row, before: int) -> Iterator[tuple[RowKey, Decimal]]:
        """`before` is the number of levels that this length has had. A level that was not visited has NaN."""
        roles, cells = self.roles, row.cells
        if self.layout.is_matrix:
            yield from (((K,), self._value(cell)) for K, cell in enumerate(cells[len(roles) - 1 :]))
            return
        if len(cells) < self.width or any(cells[len(roles) :]):
            raise InputError(
                f"most rows have {self.width} columns, but this has {len(cells)}. Correct it, or begin it with #."
            )
        if "K" in roles or "E" in roles:
            K = self._whole(row, "K") if "K" in roles else -self._whole(row, "E")
        else:
            self._refuse_empty(row)
            K = before
        value = self._value(self._cell(row, self.layout.value))
        if not value and "hits" in roles and not read_decimal(self._cell(row, "hits"), "hits", self.mark):
            value = _UNVISITED
        if K < 0 and value and not value.is_nan():
            raise InputError(
                f"it gives K = {K}, but K is never below 0, nor E = -K above. Say which of the two the column is.",
                option="--columns",
            )
        yield (K, *(self._whole(row, key) for key in self.keys[1:])), value

    def _cell(self, row: Row, role: str) -> str:
        return row.cells[place] if (place := self.roles.index(role)) < len(row.cells) else ""

    def _value(self, cell: str) -> Decimal:
        value = read_decimal(cell, FORMS.get(self.layout.value, "the value"), self.mark)
        return _UNVISITED if value is None else value

    def _whole(self, row: Row, role: str) -> int:
        number = read_decimal(cell := self._cell(row, role), role, self.mark)
        if number is None or not -_LARGEST_KEY < number < _LARGEST_KEY or number != int(number):
            raise InputError(
                f"{role} is {shown(cell)}, but it must be a small whole number. Check the order of the columns.",
                option="--columns",
            )
        return int(number)

    def _refuse_empty(self, row: Row) -> None:
        """Where a row's place gives its N or K, a row of empty cells may be data or mere spacing."""
        if any(not note.strip('-,;|"\t ') and "--" not in note for note in row.notes):
            raise InputError("a row of empty cells stands above it. If that row counts, write nan in it.")


def _stated_in(row: Row) -> Iterator[int]:
    return (int(length) for note in row.notes for length in _STATED_LENGTH.findall(note))
