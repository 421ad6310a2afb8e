"""A sampler's estimate of the density of states: a value for each length and level."""

import contextlib
import math
import os
from collections.abc import Iterator, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple

from ooc_isaw.arguments import path_text
from ooc_isaw.comparison.layouts import FORMS, OPEN_FORMS, Layout, layout_of
from ooc_isaw.comparison.sheets import Row, Sheet, sheet_in, sheet_of
from ooc_isaw.errors import InputError
from ooc_isaw.formats.intake import MOST_VALUES, read_bytes, require_within, text_of, using
from ooc_isaw.models.definition import Model
from ooc_isaw.models.registry import MODELS
from ooc_isaw.results.lengths import format_lengths
from ooc_isaw.results.table import RowKey, row_name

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
    span: tuple[int, int]  # The lengths of the first row and of the last.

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
        if self.layout.is_matrix or len(roles) == 1:
            along = "a matrix with a row for each length and a column" if self.layout.is_matrix else "a list"
            shape = f"{along} of {FORMS[form]} for each K from 0"
        else:
            spelled = {self.layout.value: FORMS[form], "E": "E = -K"}
            shape = "the columns " + ", ".join(spelled.get(role, role) for role in roles if role)
        unused = [names[place] or f"column {place + 1}" for place, role in enumerate(roles) if not role]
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
    return number * math.log(10) if form == "log10g" else number


def is_file(estimate: Any) -> bool:
    return isinstance(estimate, str | bytes | os.PathLike)


def naming(estimate: Any) -> contextlib.AbstractContextManager[None]:
    """Within, an error names the file, if there is one."""
    return using(path_text(estimate, "the estimate")) if is_file(estimate) else contextlib.nullcontext()


def values_in(estimate: Any, model: Model, lengths: Sequence[int] | None, columns: Sequence[str] | None) -> Values:
    """`lengths` gives the length where the estimate does not, and otherwise chooses among its lengths."""
    keyed: Sequence[str] = ()
    if is_file(estimate):
        sheet = sheet_in(text_of(read_bytes(Path(path_text(estimate, "the estimate")))))
    else:
        sheet = sheet_of(estimate)
        if hasattr(estimate, "items") and not sheet.headers:
            keyed = _key_roles(len(sheet.rows[0].cells) - 1, model, lengths is not None)
    layout = layout_of(sheet, model, columns, keyed)
    rows = sheet.rows[layout.first_row :]
    keys = tuple(key for key in model.keys if key == "K" or key in layout.roles)
    row_lengths, origin = _lengths(sheet, rows, layout, model, lengths)
    by_length: dict[int, dict[RowKey, Decimal]] = {}
    size = 0
    for index, (row, N) in enumerate(zip(rows, row_lengths, strict=True)):
        with _at(row):
            for level, value in _levels(sheet, row, index, layout, keys):
                if level in (held := by_length.setdefault(N, {})):
                    raise InputError(f"N = {N}, {row_name(keys, level)} comes a second time. {_why_repeated(layout)}")
                held[level] = value
                require_within(size := size + 1, MOST_VALUES, "values")
    if not by_length:
        raise InputError("it has no value for any level. Check the order of the columns.")
    if lengths and by_length.keys().isdisjoint(lengths):
        raise InputError(
            f"it holds N = {format_lengths(by_length)[:200]}, {origin}, and not N = {format_lengths(lengths)}. "
            "Choose among those."
        )
    chosen = {N: by_length[N] for N in sorted(by_length) if not lengths or N in lengths}
    return Values(chosen, keys, layout, origin, (row_lengths[0], row_lengths[-1]))


def _key_roles(count: int, model: Model, has_length: bool) -> Sequence[str]:
    if count == 1 or (count == len(model.keys) and has_length):
        return model.keys[:count]
    if count > len(model.keys) + 1:
        raise InputError(f"the keys of the estimate have {count} parts, but {model.noun} have only N and K.")
    return ("N", *model.keys)[:count]


@contextlib.contextmanager
def _at(row: Row) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{row.place}: {error}") from None


def _whole(sheet: Sheet, row: Row, layout: Layout, role: str) -> int:
    place = layout.roles.index(role)
    cell = row.cells[place] if place < len(row.cells) else ""
    number = sheet.number(cell, role)
    if number is None or not -_LARGEST_KEY < number < _LARGEST_KEY or number != int(number):
        raise InputError(
            f"{role} is {cell[:30] or 'empty'}, but it must be a whole number, and a small one. "
            "Correct it, or give the order of the columns with --columns."
        )
    return int(number)


def _lengths(
    sheet: Sheet, rows: list[Row], layout: Layout, model: Model, given: Sequence[int] | None
) -> tuple[list[int], str]:
    """The number of monomers for each row, and where that came from."""
    more = {"N": 0, "steps": int(not model.is_closed)}  # A ring has a step for each monomer.
    for role in more.keys() & layout.roles:
        found = []
        for row in rows:
            with _at(row):
                found.append(_whole(sheet, row, layout, role) + more[role])
        return found, "the steps plus 1" if more[role] else f"from the column of {role.replace('N', 'monomers')}"
    if layout.is_matrix and given and len(given) == len(rows):
        return list(given), "as given"
    if layout.is_matrix and len(rows) > 1:
        return list(range(1, len(rows) + 1)), "taking the first row for N = 1"
    stated = [row.stated[1] + more[row.stated[0]] for row in rows if row.stated]
    if given and len(given) == 1 and len({*stated}) < 2:
        overruled = f", though the file says N = {stated[0]}" if stated and stated[0] != given[0] else ""
        return [given[0]] * len(rows), f"as given{overruled}"
    if len(stated) == len(rows):
        return stated, "as the file says"
    raise InputError("it does not say how long the chain is. Give one number of monomers (steps + 1), as in --N 40.")


def _levels(
    sheet: Sheet, row: Row, index: int, layout: Layout, keys: Sequence[str]
) -> Iterator[tuple[RowKey, Decimal]]:
    roles, name = layout.roles, FORMS.get(layout.value, "the value")
    cells: list[tuple[RowKey, str]]
    if layout.is_matrix:
        cells = [((K,), cell) for K, cell in enumerate(row.cells[len(roles) - 1 :])]
    elif len(row.cells) < len(roles) or any(row.cells[len(roles) :]):
        raise InputError(
            f"most rows have {len(roles)} columns, but this has {len(row.cells)}. Correct it, or remove it."
        )
    else:
        K = (
            _whole(sheet, row, layout, "K")
            if "K" in roles
            else -_whole(sheet, row, layout, "E")
            if "E" in roles
            else index
        )
        cells = [((K, *(_whole(sheet, row, layout, key) for key in keys[1:])), row.cells[roles.index(layout.value)])]
    for level, cell in cells:
        if (value := sheet.number(cell, name)) is not None:
            if level[0] < 0 and value:
                raise InputError(
                    f"it gives K = {level[0]}, but K is never below 0, nor E = -K above. Correct the row, or say "
                    "with --columns which of the two the column is."
                )
            yield level, value


def _why_repeated(layout: Layout) -> str:
    names = [name.lower() for name in layout.names]
    for model in MODELS.values():
        if (variable := model.variable) and variable.key in names and variable.key not in layout.roles:
            return f"The column {variable.key} needs --model {model.name}."
    return "Keep one estimate of each level, or name the column that tells them apart with --columns."
