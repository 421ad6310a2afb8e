"""Reading CSV and TSV exports, in whatever dialect they come back."""

import csv
import itertools
import re
from collections.abc import Iterator
from functools import cache

from ooc_isaw.errors import InputError
from ooc_isaw.formats.intake import MOST_CELLS, require_within
from ooc_isaw.formats.records import Records, is_complete

DELIMITERS = ",;\t| "
HEADER_WITHIN = 100  # lines with text: room for any title, and a wrong file is refused at once
_LONGEST_LINE = 100_000  # characters: a spreadsheet may write all of its 16,384 columns


def parse_rows(text: str, records: Records) -> None:
    lines, known = numbered_lines(text), records.known
    delimiter, header = _find_header(lines, known)
    require_within(0 if delimiter == " " else text.count(delimiter), MOST_CELLS, "cells")
    columns = {name: index for index, name in enumerate(header) if name in known}
    records.unread = [name for name in header if name and name not in known]
    width = max(index for index, name in enumerate(header) if name) + 1
    for number, line in lines:
        cells = split_cells(line, delimiter)
        filled = [cell for cell in cells if cell]
        if not filled or (not filled[0].isdecimal() and (is_note(filled) or _is_header(cells, header, known))):
            continue
        if any(cells[max(width, len(header)) :]):
            raise InputError(
                f"line {number} has {len(cells)} cells, but the header has {width}. "
                "If digits are grouped with the separator, quote the numbers or remove the grouping."
            )
        cells += [""] * (width - len(cells))
        records.add({name: cells[index] for name, index in columns.items()}, f"line {number}")


def numbered_lines(text: str) -> Iterator[tuple[int, str]]:
    for number, line in enumerate(text.split("\n"), 1):
        require_within(len(line), _LONGEST_LINE, "characters in a line")
        if line.strip():
            yield number, line


def split_cells(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return line.split()
    if '"' in line:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]
    return [cell.strip() for cell in line.split(delimiter)]


def _name(cell: str, known: tuple[str, ...]) -> str:
    name = cell.strip("#'\" ").lower()
    return _spellings(known).get(name.replace(" ", "").replace("_", "").replace("-", ""), name)


@cache
def _spellings(known: tuple[str, ...]) -> dict[str, str]:
    return {name.lower().replace("_", ""): name for name in known}


def _is_header(cells: list[str], header: list[str], known: tuple[str, ...]) -> bool:
    return len(cells) == len(header) and all(
        _name(cell, known) == name for cell, name in zip(cells, header, strict=True)
    )


def is_note(filled: list[str]) -> bool:
    """A comment, a Markdown rule or a row of sums, but not a row that begins with a spreadsheet's error, like #N/A."""
    if all(re.fullmatch(r":?-+:?", cell) for cell in filled):
        return True
    if filled[0].startswith("#") and not any(cell.isdecimal() for cell in filled):
        return True
    return re.match(r"#( |$)|((grand |sub)?totals?|sum)\b", filled[0], re.IGNORECASE) is not None


def _find_header(lines: Iterator[tuple[int, str]], known: tuple[str, ...]) -> tuple[str, list[str]]:
    """Consume lines up to the header, and return its delimiter and column names."""
    for number, line in itertools.islice(lines, HEADER_WITHIN):
        for delimiter in DELIMITERS:
            header = [_name(cell, known) for cell in split_cells(line.lstrip("# "), delimiter)]
            # Split at spaces, a title could pass for a header, so there every word must be a column.
            if not is_complete(header) or (delimiter == " " and not set(header) <= set(known)):
                continue
            if repeated := [name for name in known if header.count(name) > 1]:
                raise InputError(f"line {number} names the column {repeated[0]} twice. Remove one of them.")
            return delimiter, header
    raise InputError(
        "it has no header that names N, K and count, with both w and h for boxes. "
        "Give an export in csv, tsv, json or npz format, or what `run` printed; latex and bfile are not read back."
    )
