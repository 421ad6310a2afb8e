"""Taking the run, the length and the values from each row of a sampler's output."""

import re
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from ooc_isaw.arguments import shown
from ooc_isaw.comparison.layouts import ERROR, FORMS, Layout, conditions_in
from ooc_isaw.errors import InputError
from ooc_isaw.formats.cells import bare, decimal_mark, read_decimal
from ooc_isaw.formats.rows import Row, Sheet
from ooc_isaw.models.definition import Model

_STATED_LENGTH = re.compile(r"(?<![^\W_])N\s*[=:]\s*([0-9]{1,6})(?![^\W_]|[.,][0-9]|\s*(?:-|\.\.)\s*[0-9])")
_LARGEST_KEY = 10**6


class Entry(NamedTuple):
    value: Decimal  # NaN if the level was not visited.
    error: Decimal | None = None


_UNVISITED = Entry(Decimal("NaN"))


class Reader:
    """It takes the rows in turn, since a comment above one may give the length of those that follow."""

    def __init__(self, sheet: Sheet, layout: Layout, model: Model, lengths: Sequence[int]) -> None:
        self.layout, self.roles, self.model, self.lengths = layout, layout.roles, model, lengths
        levels = tuple(key for key in model.keys if key == "K" or key in self.roles)
        self.keys = conditions_in(self.roles, model) if layout.has_means else levels
        self.mark = decimal_mark(cell for row in sheet.first_rows for cell in row.cells)
        self.width, self.row_count = sheet.width, len(sheet.first_rows)
        self._has_row_for_each_length = layout.is_matrix and "run" not in self.roles
        self.origin = "as given"  # Where the lengths came from, in words.
        self._stated: set[int] = set()  # The lengths that the last comments gave.
        statements = ({*_stated_in(row)} for row in sheet.first_rows)
        self._has_blocks = len({min(each) for each in statements if each}) > 1

    def run(self, row: Row) -> str:
        return bare(self._cell(row, "run")) if "run" in self.roles else ""

    def length(self, row: Row, index: int) -> int:
        if "N" in self.roles:
            self.origin = "from the column of monomers"
            return self._whole(row, "N")
        if "steps" in self.roles:  # A ring has a step for each monomer.
            self.origin = "from the column of steps" if self.model.is_closed else "the steps plus 1"
            return self._whole(row, "steps") + (not self.model.is_closed)
        if self._has_row_for_each_length and len(self.lengths) == self.row_count > index:
            return self.lengths[index]
        if self._has_row_for_each_length and self.row_count > 1:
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

    def entries(self, row: Row, before: int) -> Iterator[tuple[tuple[Any, ...], Entry]]:
        """`before` is the number of levels that this length has had."""
        roles, cells = self.roles, row.cells
        if self.layout.is_matrix:
            yield from (((K,), self._value(cell, self.layout.value)) for K, cell in enumerate(cells[len(roles) - 1 :]))
            return
        if len(cells) < self.width or any(cells[len(roles) :]):
            raise InputError(
                f"most rows have {self.width} columns, but this has {len(cells)}. Correct it, or begin it with #."
            )
        if self.layout.has_means:
            conditions = [self._condition(row, role) for role in self.keys]
            means = (role for role in roles if role not in ("", "N", "steps", "run", *self.keys))
            yield from (((*conditions, role), self._entry(row, role)) for role in means if not role.endswith(ERROR))
            return
        if "K" in roles or "E" in roles:
            K = self._whole(row, "K") if "K" in roles else -self._whole(row, "E")
        else:
            self._refuse_empty(row)
            K = before
        entry = self._entry(row, self.layout.value)
        if (
            not entry.value
            and self.layout.value != "hits"
            and "hits" in roles
            and not read_decimal(self._cell(row, "hits"), "hits", self.mark)
        ):
            entry = _UNVISITED
        if K < 0 and entry.value and entry is not _UNVISITED:
            raise InputError(
                f"it gives K = {K}, but K is never below 0, nor E = -K above. Say which of the two the column is.",
                option="--columns",
            )
        yield (K, *(self._whole(row, key) for key in self.keys[1:])), entry

    def _cell(self, row: Row, role: str) -> str:
        return row.cells[place] if (place := self.roles.index(role)) < len(row.cells) else ""

    def _value(self, cell: str, role: str) -> Entry:
        value = read_decimal(cell, FORMS.get(role, role), self.mark)
        return _UNVISITED if value is None else Entry(value)

    def _entry(self, row: Row, role: str) -> Entry:
        entry = self._value(self._cell(row, role), role)
        if entry is _UNVISITED or role + ERROR not in self.roles:
            return entry
        error = read_decimal(cell := self._cell(row, role + ERROR), "the error", self.mark)
        if (error is None and entry.value) or (error and error < 0):
            raise InputError(f"the error of {role} is {shown(cell)}. Give each value an error of 0 or more.")
        return entry._replace(error=error or Decimal(0))

    def _condition(self, row: Row, role: str) -> Decimal:
        if role == "T" and bare(self._cell(row, role)).lower() in ("inf", "infinity"):
            return Decimal("inf")
        if (entry := self._value(self._cell(row, role), role)) is _UNVISITED:
            raise InputError(f"{role} is empty. Give it in each row.")
        return entry.value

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
