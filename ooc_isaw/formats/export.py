"""A table in each export format. No count passes through a float or a fixed-width integer."""

import io
from collections.abc import Callable
from functools import partial
from typing import Any

from ooc_isaw.arguments import shown
from ooc_isaw.errors import InputError
from ooc_isaw.formats.credit import credit_text
from ooc_isaw.formats.read_npz import OTHER
from ooc_isaw.formats.write_json import as_json
from ooc_isaw.formats.write_latex import as_latex
from ooc_isaw.models.density import (
    DensityOfStates,
    counted,
    flat,
    model_of,
    narrowed,
    summary,
    tables_of,
    with_extras,
)
from ooc_isaw.models.registry import DEFAULT
from ooc_isaw.results.layout import aligned, delimited, header_and_rows
from ooc_isaw.results.lengths import format_lengths
from ooc_isaw.results.table import Counts

SUFFIXES = {".csv": "csv", ".tsv": "tsv", ".json": "json", ".npz": "npz", ".tex": "latex", ".bfile": "bfile"}
KEEP_ALL_LENGTHS = ("json", "npz")  # Beside boxes or sizes, these formats hold the lengths that lack them.
BFILE_START = "# Square-lattice "


def as_text(table: DensityOfStates, N: int | None = None) -> str:
    """One length as aligned columns with their totals, with no newline at the end."""
    return aligned(summary(table, table.N if N is None else N))


def as_bytes(table: DensityOfStates, format: str, by_box: bool = False, sizes: bool = False) -> bytes:
    """The whole of an export. Some length must have what is asked, and most formats hold only those that do."""
    if format in KEEP_ALL_LENGTHS:
        table.select(boxes=by_box)
        table.select(sizes=sizes)
    else:
        table = narrowed(table, by_box, sizes)
    if not isinstance(format, str) or format not in _WRITERS:
        raise InputError(f"there is no export format {shown(format)}. Choose one of {', '.join(_WRITERS)}.")
    content = _WRITERS[format](with_extras(table, by_box, sizes))
    return content.encode("ascii") if isinstance(content, str) else content


def require_room(format: str, keys: tuple[str, ...]) -> None:
    """Refuse a format that cannot hold counts by these keys."""
    if format == "bfile" and len(keys) > 1:
        raise InputError(f"a b-file holds one sequence, so it cannot hold counts by {keys[-1]} too. Use csv or json.")


def _delimited(delimiter: str, density: DensityOfStates) -> str:
    header, rows = header_and_rows(flat(density))
    return delimited([header, *rows], delimiter)


def _text(density: DensityOfStates) -> str:
    header, rows = header_and_rows(flat(density))
    return aligned([header, *rows]) + "\n"


def _npz(density: DensityOfStates) -> bytes:
    import numpy as np

    table = flat(density)
    arrays: dict[str, Any] = _arrays(table) | {"provenance": np.array(credit_text(density))}
    if others := counted(density, (N for N in density.lengths if N not in table.by_length)):
        arrays |= {OTHER + name: array for name, array in _arrays(others).items()}
    arrays |= {"model": np.array(density.model)} if density.model != DEFAULT.name else {}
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


def _bfile(density: DensityOfStates) -> str:
    """An OEIS b-file: `K count` for one length, and for several the triangle read by rows."""
    table, boxes, sizes = tables_of(density)
    if boxes or sizes:
        raise InputError(f"a b-file holds one sequence, so it cannot hold {'boxes' if boxes else 'sizes'}. Use csv.")
    require_room("bfile", table.keys)
    terms = [row.get(K, 0) for row in (table.by(N, "K") for N in table.lengths) for K in range(max(row) + 1)]
    single = len(table.lengths) == 1
    order = "indexed by K" if single else "as a triangle read by rows, K = 0..K_max(N)"
    title = f"{model_of(density).noun} of N = {format_lengths(table.lengths)} monomers with K contacts"
    return f"{BFILE_START}{title}, {order}.\n" + delimited(enumerate(terms, 0 if single else 1), " ")


_WRITERS: dict[str, Callable[[DensityOfStates], str | bytes]] = {
    "csv": partial(_delimited, ","),
    "tsv": partial(_delimited, "\t"),
    "text": _text,
    "json": as_json,
    "npz": _npz,
    "latex": as_latex,
    "bfile": _bfile,
}
