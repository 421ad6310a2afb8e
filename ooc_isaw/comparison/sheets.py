"""A sampler's output as rows of cells, from a text file or from Python's arrays and dicts."""

import itertools
import re
from collections import deque
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from statistics import mode
from typing import Any, NamedTuple

from ooc_isaw.arguments import is_several, one_or_several, shown
from ooc_isaw.errors import InputError
from ooc_isaw.formats.cells import GROUPED
from ooc_isaw.formats.intake import MOST_CELLS, require_within
from ooc_isaw.formats.read_rows import DELIMITERS, HEADER_WITHIN, is_note, numbered_lines, split_cells

_LONGEST_CELL = 400  # characters: a double in full, as %f writes it
_LONGEST_HEADER = 2000  # characters
_SAMPLE = 2 * HEADER_WITHIN  # lines, by which the separator is told
_BLANKS = {"", "-", "--", "nan", "-nan", "+nan", "na", "n/a", "#n/a", "<na>", "none", "null", "-inf", "-infinity"}
# Fortran writes D or Q for E, and drops the letter from an exponent of three digits.
_NUMBER = re.compile(r"([+-]?)([0-9][0-9.,'\u2019_\s]*|[.,][0-9]+)(?:[EeDdQq]([+-]?[0-9]{1,4})|([+-][0-9]{3}))?")
_PLAIN = re.compile(
    r"-?[0-9]{1,100}(?:\.[0-9]{1,100})?(?:[Ee][+-]?[0-9]{1,4})?"
)  # Nearly all are, and need no more care.

_COMMENT = re.compile(r"\s*(?:#(?![A-Z/0]+[!?A])|[%!@]|//)")  # A spreadsheet's error, like #N/A, is no comment.
_LAST_WORDS = re.compile(r"\s[#%!](?:\s.*)?$")
_STATED_LENGTH = re.compile(r"(?<![^\W_])(N|[Ss]teps)\s*[=:]\s*([0-9]{1,6})(?![0-9]|\.[0-9]|\s*(?:-|\.\.)\s*[0-9])")


class Row(NamedTuple):
    place: str  # For a message, such as "line 3".
    cells: list[str]
    stated: tuple[str, int] | None = None  # The length that a comment above gave: "N" or "steps", and its value.


class Sheet(NamedTuple):
    rows: list[Row]
    headers: Sequence[list[str]] = ()  # The cells of each line above the rows, nearest first. One may name the columns.
    decimal_mark: str = "."

    def number(self, cell: str, name: str) -> Decimal | None:
        """None stands for a cell that gives no number, such as an empty one or nan."""
        if self.decimal_mark == "." and _PLAIN.fullmatch(cell):
            return Decimal(cell)
        if (text := _bare(cell)).lower() in _BLANKS:
            return None
        if len(text) <= _LONGEST_CELL and (match := _NUMBER.fullmatch(text)):
            whole, _, fraction = match[2].partition(self.decimal_mark)
            if grouped := GROUPED.fullmatch(whole):
                whole = whole.replace(grouped[1], "")
            if (whole + fraction).isdecimal() and ("." in match[2] or not match[4] or fraction):
                return Decimal(f"{match[1]}{whole}.{fraction}e{match[3] or match[4] or 0}")
        if re.fullmatch(r"\*+|\+?inf(inity)?", text.lower()):
            raise InputError(f"{name} is {text}: it overflowed where it was written. Write ln g, or more digits.")
        raise InputError(f"{name} is {shown(cell)}, which is not a number. Correct it, or remove the row.")


def _bare(cell: str) -> str:
    """Without what makes a spreadsheet keep a number as text."""
    return cell.strip().lstrip("='\"").rstrip("'\"").replace("\u2212", "-")


def _is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(_bare(cell)) is not None


def _words(cells: list[str]) -> int:
    return sum(not _is_number(cell) and _bare(cell).lower() not in _BLANKS for cell in cells)


def sheet_in(text: str) -> Sheet:
    if text.lstrip().startswith(("{", "[")):
        raise InputError("it looks like JSON or a printed list. Write it as columns, or in Python pass it as it is.")
    sample = (line for _, line in numbered_lines(text) if not _COMMENT.match(line))
    lines = list(itertools.islice(sample, _SAMPLE))
    delimiter = max(DELIMITERS, key=lambda each: _merit(lines, each))
    numeric = [cells for line in reversed(lines) if any(map(_is_number, cells := _cells(line, delimiter)))]
    width, words = mode([(len(cells), _words(cells)) for cells in numeric] or [(0, 0)])
    rows, titles, stated, size = list[Row](), deque[str](maxlen=HEADER_WITHIN), None, 0
    for number, line in numbered_lines(text) if numeric else ():
        cells = [] if _COMMENT.match(line) else _cells(line, delimiter)
        require_within(size := size + len(cells), MOST_CELLS, "cells")
        if cells and all(map(_PLAIN.fullmatch, cells)):
            rows.append(Row(f"line {number}", cells, stated))
            continue
        filled = [cell for cell in cells if cell]
        if any(map(_is_number, filled)) and (filled[0].startswith("#") or not is_note(filled)):
            # A title may have numbers in it, and so may the header of a matrix. A damaged row must not pass for one.
            is_like_others = len(cells) == width or (_is_number(filled[0]) and len(filled) > 2)
            is_damaged = bool(rows) or (is_like_others and _words(cells) == words + 1 and cells[1:3] != ["0", "1"])
            if _words(cells) <= words or (is_damaged and not _STATED_LENGTH.search(line) and line not in titles):
                rows.append(Row(f"line {number}", cells, stated))
                continue
        if found := _STATED_LENGTH.search(line):
            stated = (found[1].replace("S", "s"), int(found[2]))
        if not rows:
            titles.appendleft(line)
    if not rows:
        raise InputError("it holds no rows of numbers. Give a file with a column of K or E, and one of g or ln g.")
    # A spreadsheet or a Markdown table may have empty columns at either side.
    used = {place for row in rows for place, cell in enumerate(row.cells) if cell}
    kept = slice(min(used), max(used) + 1)
    named = (names for line in titles for names in _names(line[:_LONGEST_HEADER], delimiter))
    headers = [names[kept] if len(names) == width else names for names in named]
    return Sheet([row._replace(cells=row.cells[kept]) for row in rows], headers, _decimal_mark(rows))


def _cells(line: str, delimiter: str) -> list[str]:
    """Without a comment at the end. A space that does not break is within a number."""
    line = _LAST_WORDS.sub("", line)
    if not line.isascii():
        line = re.sub("(?<=[0-9])[\u00a0\u202f\u2009](?=[0-9]{3})", "_", line)
    return split_cells(line.rstrip(",; ") if delimiter == " " else line, delimiter)


def _merit(lines: list[str], delimiter: str) -> tuple[int, bool]:
    """How well a separator splits the lines into numbers. A comma may also be within one, so it yields in a tie."""
    rows = ([cell for cell in _cells(line, delimiter) if cell] for line in lines)
    shares = (1 - _words(cells) / len(cells) for cells in rows if len(cells) > 1 and any(map(_is_number, cells)))
    return round(sum(shares)), delimiter not in ", "


def _names(line: str, delimiter: str) -> list[list[str]]:
    """The ways to take a line for a header. In a comment, spaces may part the names whatever parts the numbers."""
    line = re.sub(r"^\s*(?:[#%!]+|//)\s*(?:columns?\s*:)?|\s\([^()]*=[^()]*\)\s*$", "", line, flags=re.IGNORECASE)
    joined = re.sub(r"(?i)\b(ln|log|log_?10)\s+(?=\w)|\s+(?=[(\[])", lambda match: match[1] or "", line)
    return [split_cells(line if delimiter != " " else joined, delimiter), joined.replace(", ", " ").split()]


def _decimal_mark(rows: list[Row]) -> str:
    """One for the whole file, by the numbers that can be read in only one way."""
    sure, unsure = dict[str, str](), ""
    for place, cells, _ in rows:
        for cell in cells:
            if "." in sure and "," not in cell and cell.count(".") < 2:
                continue
            if ("," in cell or "." in cell) and (match := _NUMBER.fullmatch(_bare(cell))):
                digits, where = match[2], f"{place} has {cell}"
                mark = "," if digits.rfind(",") > digits.rfind(".") else "."
                if digits.count(mark) > 1:
                    sure.setdefault("." if mark == "," else ",", where)
                elif match[3] or not GROUPED.fullmatch(digits):
                    sure.setdefault(mark, where)
                elif mark == ",":
                    unsure = unsure or where
    if len(sure) > 1:
        raise InputError(f"{sure['.']}, but {sure[',']}. Write every number with a decimal point, and no grouping.")
    if unsure and not sure:
        raise InputError(
            f"{unsure}, where the comma may be a decimal mark or may group thousands. "
            "Write the numbers with a decimal point, and no grouping."
        )
    return next(iter(sure), ".")


def sheet_of(estimate: Any) -> Sheet:
    """An array or a list of rows; a dict or a frame of named columns; or a dict or a series from levels to values."""
    if names := getattr(getattr(estimate, "dtype", None), "names", None):
        estimate = {name: estimate[name] for name in names}
    if not hasattr(estimate, "items"):
        if not is_several(estimate):
            raise InputError(f"the estimate must be a file's name, an array or a dict, not {shown(estimate)}.")
        rows = list(estimate) if getattr(estimate, "ndim", 0) == 2 else one_or_several(estimate)
        return _sheet(map(one_or_several, rows))
    items = list(estimate.items())
    if all(isinstance(key, str) and not key.lstrip("-").isdecimal() for key, _ in items):
        columns = [one_or_several(column) for _, column in items]
        if len({*map(len, columns)}) > 1:
            raise InputError("the columns of the estimate differ in length. Give each a value for every row.")
        return _sheet(zip(*columns, strict=True), [key for key, _ in items])
    return _sheet(_flat(items))


def _flat(items: Iterable[tuple[Any, Any]], outer: tuple[Any, ...] = ()) -> Iterable[tuple[Any, ...]]:
    """The keys of nested dicts come first in a row, and then the value. A list of values is by K from 0."""
    for key, value in items:
        keys = (*outer, *one_or_several(key))
        if len(keys) > 3:
            raise InputError("the keys of the estimate must be at most N, K and a second variable.")
        if isinstance(value, Mapping):
            yield from _flat(value.items(), keys)
        elif hasattr(value, "items"):
            raise InputError("a frame needs names for its columns, such as K and lng. For a matrix, give its .values.")
        elif is_several(value):
            yield from _flat(enumerate(one_or_several(value)), keys)
        else:
            yield (*keys, value)


def _sheet(rows: Iterable[Sequence[Any]], header: list[str] | None = None) -> Sheet:
    found, size = [], 0
    for number, cells in enumerate(rows):
        require_within(size := size + len(cells), MOST_CELLS, "cells")
        found.append(Row(f"row {number}", [str(Decimal(each) if type(each) is int else each) for each in cells]))
    if not size:
        raise InputError("the estimate is empty. Give a value for each level.")
    return Sheet(found, [header] if header else [])
