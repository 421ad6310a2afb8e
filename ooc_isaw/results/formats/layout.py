"""Rows of cells as text."""

from collections.abc import Iterable, Sequence


def aligned(rows: Iterable[Sequence[object]]) -> str:
    """Right-aligned columns, with no newline after the last row."""
    cells = [[str(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("  ".join(map(str.rjust, row, widths)) for row in cells)


def delimited(rows: Iterable[Sequence[object]], delimiter: str) -> str:
    """One line a row. The cells are numbers and plain names, so none needs quotes."""
    return "".join(delimiter.join(map(str, row)) + "\n" for row in rows)
