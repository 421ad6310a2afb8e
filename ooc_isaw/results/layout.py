"""Rows of cells: as text, as a notebook shows them, and as pandas holds them."""

from collections.abc import Iterable, Sequence
from html import escape
from typing import Any

from ooc_isaw.errors import IsawError
from ooc_isaw.installing import installing
from ooc_isaw.results.table import Counts

Cells = tuple[int | str, ...]


def header_and_rows(table: Counts) -> tuple[tuple[str, ...], list[tuple[int, ...]]]:
    return ("N", *table.keys, *table.columns), [(N, *row) for N in table.lengths for row in table.rows(N)]


def with_totals(table: Counts, N: int, label: str) -> list[Cells]:
    blanks = [""] * (len(table.keys) - 1)
    return [*table.rows(N), (label, *blanks, *(table.total(N, name) for name in table.columns))]


def aligned(rows: Iterable[Sequence[object]]) -> str:
    """Right-aligned columns, with no newline after the last row."""
    cells = [[str(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("  ".join(map(str.rjust, row, widths)) for row in cells)


def delimited(rows: Iterable[Sequence[object]], delimiter: str) -> str:
    """One line a row. The cells are numbers and plain names, so none needs quotes."""
    return "".join(delimiter.join(map(str, row)) + "\n" for row in rows)


def as_html(summary: list[Cells], title: str, lengths: Sequence[int]) -> str:
    """`summary` is the longest chain's header, rows and totals."""

    def row(tag: str, cells: Cells) -> str:
        return "<tr>" + "".join(f'<{tag} style="text-align: right">{cell}</{tag}>' for cell in cells) + "</tr>"

    *others, N = lengths
    header, *rows, totals = summary
    caption = escape(title) + (f". Shown: N = {N}. For another length, use <code>select(N)</code>." if others else "")
    body = "\n".join(row("td", each) for each in rows)
    return (
        f"<p>{caption}</p>\n<table>\n<thead>{row('th', header)}</thead>\n"
        f"<tbody>\n{body}\n</tbody>\n<tfoot>{row('th', totals)}</tfoot>\n</table>"
    )


def as_data_frame(table: Counts) -> Any:
    """Counts are Python integers even where they would fit int64, since their sums and products might not."""
    try:
        import pandas
    except ImportError as error:
        remedy = f"Run `{installing('pandas')}`."
        raise IsawError(f"this needs pandas, which cannot be imported ({error}). {remedy}") from error
    header, rows = header_and_rows(table)
    columns = zip(header, zip(*rows, strict=True), strict=True)
    return pandas.DataFrame(
        {name: pandas.Series(column, dtype=object if name in table.columns else "int64") for name, column in columns}
    )
