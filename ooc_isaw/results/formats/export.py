"""A table in each export format. No count passes through a float or a fixed-width integer."""

import io
from collections.abc import Callable
from functools import partial
from typing import Any

from ooc_isaw.arguments import shown
from ooc_isaw.errors import InputError
from ooc_isaw.results.formats.document import OTHER, Document, header_and_rows
from ooc_isaw.results.formats.layout import delimited
from ooc_isaw.results.formats.write_json import as_json
from ooc_isaw.results.formats.write_latex import as_latex
from ooc_isaw.results.lengths import format_lengths
from ooc_isaw.results.table import Counts

SUFFIXES = {".csv": "csv", ".tsv": "tsv", ".json": "json", ".npz": "npz", ".tex": "latex", ".bfile": "bfile"}
KEEP_ALL_LENGTHS = ("json", "npz")  # Beside boxes or sizes, these formats hold the lengths that lack them.
BFILE_START = "# Square-lattice "


def encode(document: Document, format: str) -> bytes:
    if not isinstance(format, str) or format not in _WRITERS:
        raise InputError(f"there is no export format {shown(format)}. Choose one of {', '.join(_WRITERS)}.")
    content = _WRITERS[format](document)
    return content.encode("ascii") if isinstance(content, str) else content


def require_room(format: str, keys: tuple[str, ...]) -> None:
    """Refuse a format that cannot hold counts by these keys."""
    if format == "bfile" and len(keys) > 1:
        raise InputError(f"a b-file holds one sequence, so it cannot hold counts by {keys[-1]} too. Use csv or json.")


def _delimited(delimiter: str, document: Document) -> str:
    header, rows = header_and_rows(document.flat())
    return delimited([header, *rows], delimiter)


def _npz(document: Document) -> bytes:
    import numpy as np

    table, counts = document.flat(), document.tables.counts
    arrays: dict[str, Any] = _arrays(table) | {"provenance": np.array(document.provenance_text())}
    if others := counts.select(N for N in counts.lengths if N not in table.by_length):
        arrays |= {OTHER + name: array for name, array in _arrays(others).items()}
    arrays |= {"model": np.array(document.model)} if document.model else {}
    buffer = io.BytesIO()
    np.savez_compressed(buffer, **arrays)
    return buffer.getvalue()


def _arrays(table: Counts) -> dict[str, Any]:
    """Counts are arrays of decimal strings: they outgrow int64, and object arrays would need pickle."""
    import numpy as np

    header, rows = header_and_rows(table)
    return {
        name: np.array([str(value) for value in column]) if name in table.columns else np.array(column, np.int64)
        for name, column in zip(header, zip(*rows, strict=True), strict=True)
    }


def _bfile(document: Document) -> str:
    """An OEIS b-file: `K count` for one length, and for several the triangle read by rows."""
    table, boxes, sizes = document.tables
    if boxes or sizes:
        what, option = ("boxes", "--by-box") if boxes else ("sizes", "--sizes")
        raise InputError(f"a b-file holds one sequence, so it cannot hold {what}. Drop {option}, or use csv.")
    require_room("bfile", table.keys)
    terms = [row.get(K, 0) for row in (table.by(N, "K") for N in table.lengths) for K in range(max(row) + 1)]
    single = len(table.lengths) == 1
    order = "indexed by K" if single else "as a triangle read by rows, K = 0..K_max(N)"
    title = f"{document.noun} of N = {format_lengths(table.lengths)} monomers with K contacts"
    return f"{BFILE_START}{title}, {order}.\n" + delimited(enumerate(terms, 0 if single else 1), " ")


_WRITERS: dict[str, Callable[[Document], str | bytes]] = {
    "csv": partial(_delimited, ","),
    "tsv": partial(_delimited, "\t"),
    "json": as_json,
    "npz": _npz,
    "latex": as_latex,
    "bfile": _bfile,
}
