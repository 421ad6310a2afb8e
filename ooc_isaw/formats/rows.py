"""The one reader of rows, for exported tables and for samplers' files.

A line is a row of data, or else a note: a comment, a title, a header, a rule or a row of sums. A line that looks like
data is always given as a row, so that the caller reads it or refuses it by its number. Only the first lines are read
ahead, to find the separator and the header.
"""

import csv
import itertools
import re
from collections.abc import Callable, Iterable, Iterator
from statistics import mode
from typing import NamedTuple

from ooc_isaw.errors import InputError
from ooc_isaw.formats.cells import bare, is_blank, is_number
from ooc_isaw.formats.intake import MOST_CELLS, beginning, require_within

_SEPARATORS = "\t;|, "  # A comma or a space may also stand within a number, so those yield in a tie.
_LOOK_AHEAD = 1000  # lines: room for any title, while a wrong file is still refused at once
_SAMPLE = 100  # of those lines, by which the separator is told
_LONGEST_LINE = 100_000  # characters: a spreadsheet may write all of its 16,384 columns
_LONGEST_HEADER = 2000

_ERROR = r"#(?:N/A|[A-Z/0]+[!?])"  # What a spreadsheet writes for a failed cell. It is no comment.
_COMMENT = re.compile(rf'\s*"?(?!{_ERROR})(?:[#%!@]|//)+')
_LAST_WORDS = re.compile(r"(?:(?<=[0-9.])|(?<=nan|NaN|inf))\s+[#%!](?:[\sa-z].*)?$")
_MEANT_AS_NUMBER = re.compile(rf"[-+]?[.,]?[0-9](?!.*[A-Za-z]{{3}})|\+?[Ii]nf(?:inity)?$|{_ERROR}")
_SUMS = re.compile(r"((grand |sub)?totals?|sum)\b", re.IGNORECASE)
_SETTING = re.compile(r"\s*[A-Za-z][A-Za-z_ ]*[=:]")  # As in "N = 20".
_LOOSE_SPACE = re.compile(r"(?<![0-9])\s|\s(?![0-9]{3}\b)|\t")  # Between digits, a space that does not break groups.

# What a caller makes of a line's names, or None if they are no header. Equal results mean the same columns.
Meaning = Callable[[list[str]], object]


class Row(NamedTuple):
    place: str  # For a message, such as "line 3".
    cells: list[str]
    notes: tuple[str, ...] = ()  # The lines between this row and the one before.


class Sheet(NamedTuple):
    names: list[str]  # Of the header, if there is one.
    width: int  # The columns of most rows, up to their last cell that is filled.
    first_rows: list[Row]
    rows: Iterator[Row]  # All of them, read as they are taken.


def numbered_lines(text: str) -> Iterator[tuple[int, str]]:
    """Those that are not blank."""
    for number, match in enumerate(re.finditer(r"(?m)^.*", text), 1):
        require_within(len(line := match[0]), _LONGEST_LINE, "characters in a line")
        if line and not line.isspace():
            yield number, line


def sheet_in(text: str, meaning: Meaning) -> Sheet:
    head = [line for _, line in itertools.islice(numbered_lines(text), _LOOK_AHEAD)]
    numeric = [line for line in head if re.search("[0-9]", line) and not _COMMENT.match(line)]
    sample = numeric[:: len(numeric) // _SAMPLE + 1]
    separator = max(_SEPARATORS, key=lambda each: _merit([_cells(line, each) for line in sample]))
    split = [cells for line in reversed(numeric) if any(map(_looks_numeric, cells := _cells(line, separator)))]
    if not split:
        raise InputError(f"it holds no rows of numbers. {beginning(text)}")
    reader = _Reader(separator, mode(map(_extent, split)), meaning)
    titles, names = reader.header(head)
    # A spreadsheet or a Markdown table may begin with empty columns.
    ahead = reader.rows(itertools.islice(numbered_lines(text), _LOOK_AHEAD), titles, names)
    margin = min((_margin(cells) for cells in (*(row.cells for row in ahead), names) if cells), default=0)
    first, every = (
        reader.rows(itertools.islice(numbered_lines(text), most), titles, names, margin) for most in (_LOOK_AHEAD, None)
    )
    if not (first_rows := list(first)):
        raise InputError(f"it holds no rows of numbers. {beginning(text)}")
    return Sheet(names[margin:], reader.width - margin, first_rows, every)


class _Reader(NamedTuple):
    separator: str
    width: int
    meaning: Meaning

    def header(self, lines: list[str]) -> tuple[int, list[str]]:
        """The last header above the rows: the number of lines down to it, and its names."""
        found: tuple[int, list[str]] = (0, [])
        for count, line in enumerate(lines, 1):
            cells, has_begun = _cells(line, self.separator), bool(found[0])
            if names := self._names(line):
                found = count, names
            elif self._is_row(line, cells, has_begun) and (has_begun or _extent(cells) == self.width):
                break
        return found

    def rows(self, lines: Iterable[tuple[int, str]], titles: int, names: list[str], margin: int = 0) -> Iterator[Row]:
        notes, size, has_begun, other = list[str](), 0, bool(names), 0
        for count, (number, line) in enumerate(lines, 1):
            cells = _cells(line, self.separator)
            require_within(size := size + len(cells), MOST_CELLS, "cells")
            if count <= titles or not self._is_row(line, cells, has_begun):
                notes.append(line)
                if count > titles and (again := self._names(line)) and self.meaning(again) != self.meaning(names):
                    other = number
            elif other:
                raise InputError(f"line {other} names other columns than the rows above have. Give one set to a file.")
            else:
                yield Row(f"line {number}", cells if any(cells[:margin]) else cells[margin:], tuple(notes))
                notes, has_begun = [], True

    def _is_row(self, line: str, cells: list[str], has_begun: bool) -> bool:
        """Below the header or the first row, less will do: there a title is less likely than a damaged row."""
        if not (filled := [cell for cell in cells if cell]):
            return False
        if has_begun and filled[0].isdecimal():
            return True
        fits = _extent(cells) == self.width
        numbers = [_looks_numeric(cell) or (fits and not cell.strip("*")) for cell in filled]  # Fortran's overflow.
        is_rule = len(filled) > 1 and {*filled} == {"-"}
        if is_rule or _SUMS.match(filled[0]) or not any(numbers):
            return False
        if 2 * sum(numbers) > len(filled) or (numbers[0] and (fits or has_begun)):
            return True
        return has_begun and fits and not _SETTING.match(line)

    def _names(self, line: str) -> list[str]:
        """A line's names, if they account for the columns. Spaces may part them, whatever parts the numbers."""
        if not 0 < len(line.rstrip(self.separator)) <= max(_LONGEST_HEADER, 10 * self.width):
            return []
        if comment := _COMMENT.match(line):
            line = re.sub(r"(?i)^\s*(columns?\s*:)?", "", line[comment.end() :])
        line = re.sub(r"\s\([^()]*=[^()]*\)\W*$", "", line)  # As in "E lng (N=20)".
        joined = re.sub(r"(?i)\b(ln|log|log_?10)\s+(?=\w)|\s+(?=[(\[])", lambda match: match[1] or "", line)
        parted, words = _split(line, self.separator), _split(joined.replace(", ", " "), " ")
        is_wider = len(parted) > self.width and self.separator != " "  # The last columns may be empty.
        fitting = [parted] * is_wider + [names for names in (parted, words) if len(names) == self.width]
        return next((names for names in fitting if self.meaning(names)), [])


def _cells(line: str, separator: str) -> list[str]:
    return [] if _COMMENT.match(line) else _split(_LAST_WORDS.sub("", line), separator)


def _split(line: str, separator: str) -> list[str]:
    if separator == " ":
        line = (line.replace("\t", " ") if line.isascii() else _LOOSE_SPACE.sub(" ", line)).strip().rstrip(",; ")
    return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))]


def _looks_numeric(cell: str) -> bool:
    """Whether it is a number, stands for a missing one, or is one that came to harm."""
    return bool(_MEANT_AS_NUMBER.match(bare(cell))) or (is_blank(cell) and cell not in ("", "--"))


def _extent(cells: list[str]) -> int:
    return len(cells) - _margin(cells[::-1])


def _margin(cells: list[str]) -> int:
    return next((place for place, cell in enumerate(cells) if cell), len(cells))


def _merit(rows: list[list[str]]) -> tuple[int, int]:
    """How well a separator has split these lines into numbers, and then how evenly."""
    parted = [filled for cells in rows if len(filled := [cell for cell in cells if cell]) and len(cells) > 1]
    shares = (sum(is_number(cell) or is_blank(cell) for cell in cells) / len(cells) for cells in parted)
    return round(sum(shares)), -len({len(cells) for cells in rows if any(map(is_number, cells))})
