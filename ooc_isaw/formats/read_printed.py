"""Reading what `run` prints, alone or within a job's log. It has no column N, so its numbers must tell the length."""

import re
from collections.abc import Iterator

from ooc_isaw.errors import InputError
from ooc_isaw.formats.cells import read_number
from ooc_isaw.formats.records import Records
from ooc_isaw.formats.rows import numbered_lines
from ooc_isaw.models.registry import MODELS, VARIABLE_KEYS

_HEADER = re.compile(
    r"^[ \t]*K[ \t]+((?!n\b)[a-z]+[ \t]+)*count([ \t]+reduced)?([ \t]+end_to_end[ \t]+gyration)?[ \t]*$", re.MULTILINE
)

_Rows = list[tuple[int, dict[str, str]]]  # each with the number of its line


def is_printed(text: str) -> bool:
    return _HEADER.search(text) is not None


def parse_printed(text: str, records: Records) -> None:
    """A log may hold several tables, and the same one again, since a finished run prints it each time."""
    seen = set()
    for *rows, (last, totals) in _tables(text):
        cells = [row for _, row in rows]
        if (content := repr(cells)) in seen:
            continue
        seen.add(content)
        total = read_number(totals["count"], f"line {last}: the total")
        if (N := _length_of(cells, total)) is None:
            raise InputError(
                f"line {last}: no chain has these rows and {total} states in all, so a row or the total was changed. "
                "Export the table again."
            )
        for number, row in rows:
            records.add(row | {"N": str(N)}, f"line {number}")


def _tables(text: str) -> Iterator[_Rows]:
    """The rows of each table, down to its total."""
    lines = numbered_lines(text)
    for start, first in lines:
        if not _HEADER.match(first):
            continue
        header = first.split()
        rows: _Rows = []
        for number, line in lines:
            cells = line.split(maxsplit=len(header))
            cells[1:1] = [""] * (header.index("count") - 1) * (cells[0] == "total")
            if len(cells) != len(header):
                break
            rows.append((number, dict(zip(header, cells, strict=True))))
            if cells[0] == "total":
                break
        if not rows or rows[-1][1]["K"] != "total":
            raise InputError(
                f"the table that begins on line {start} breaks off after line {rows[-1][0] if rows else start}, "
                "before its total. Export the table again."
            )
        yield rows


def _length_of(rows: list[dict[str, str]], total: int) -> int | None:
    """N, by the largest value of the first variable after K, or else by the total."""
    header = rows[0] if rows else {}
    keys = ("K", *(key for key in VARIABLE_KEYS if key in header))
    for model in MODELS.values():
        if model.keys == keys and ("reduced" in header) == bool(model.reduction):
            for variable in model.variables[:1]:
                if sum(read_number(row["count"], "count") for row in rows) != total:
                    return None
                if largest := max(read_number(row[variable.key], variable.key) for row in rows):
                    return largest + variable.shortfall  # The shortest chains all have the value 0.
            return next((N for N, known in model.totals["count"]().items() if known == total), None)
    return None
