"""A table in each export format. No count passes through a float or a fixed-width integer."""

import io
import json
import os
from collections.abc import Callable
from functools import partial
from typing import Any

from ooc_isaw.arguments import flag, path_text, shown
from ooc_isaw.errors import InputError
from ooc_isaw.results.checks import require_sound
from ooc_isaw.results.columns import KEYS, by_contacts, flat, summary, with_totals
from ooc_isaw.results.density import DensityOfStates, as_table
from ooc_isaw.results.formats.layout import aligned, delimited
from ooc_isaw.results.formats.output import format_for, write_output
from ooc_isaw.results.formats.write_json import as_json, storable_provenance
from ooc_isaw.results.lengths import format_lengths
from ooc_isaw.version import __version__

SUFFIXES = {".csv": "csv", ".tsv": "tsv", ".json": "json", ".npz": "npz", ".tex": "latex", ".bfile": "bfile"}


def as_text(table: DensityOfStates, N: int | None = None) -> str:
    """One length as aligned columns with their totals, with no newline at the end."""
    return aligned(summary(table, table.N if N is None else N))


def as_bytes(table: DensityOfStates, format: str, by_box: bool = False, sizes: bool = False) -> bytes:
    """The whole of an export: the lengths that have what is asked."""
    if not isinstance(format, str) or format not in _WRITERS:
        raise InputError(f"there is no export format {shown(format)}. Choose one of {', '.join(_WRITERS)}.")
    content = _WRITERS[format](table.select(boxes=by_box, sizes=sizes), by_box, sizes)
    return content.encode("ascii") if isinstance(content, str) else content


def write_table(
    table: DensityOfStates,
    path: str | os.PathLike[str],
    format: str | None = None,
    *,
    by_box: bool = False,
    sizes: bool = False,
) -> None:
    """Export to a file, atomically, if the table passes the instant checks. Without `format`, the suffix decides."""
    table, path = as_table(table), path_text(path, "path")
    format = format or format_for(path, SUFFIXES, "csv")
    content = as_bytes(table, format, flag(by_box, "by_box"), flag(sizes, "sizes"))
    require_sound(table)
    write_output(path, content)


def _delimited(delimiter: str, table: DensityOfStates, by_box: bool, sizes: bool) -> str:
    header, rows = flat(table, by_box, sizes)
    return delimited([header, *rows], delimiter)


def _npz(table: DensityOfStates, by_box: bool, sizes: bool) -> bytes:
    """Counts are arrays of decimal strings: they outgrow int64, and object arrays would need pickle."""
    import numpy as np

    header, rows = flat(table, by_box, sizes)
    arrays: dict[str, Any] = {
        name: np.array(column, np.int64) if name in KEYS else np.array([str(value) for value in column])
        for name, column in zip(header, zip(*rows, strict=True), strict=True)
    }
    arrays["provenance"] = np.array(json.dumps(storable_provenance(table)))
    buffer = io.BytesIO()
    np.savez_compressed(buffer, **arrays)
    return buffer.getvalue()


def _latex(table: DensityOfStates, by_box: bool, sizes: bool) -> str:
    """One environment a length. Counts by box run over many pages, which `tabular` cannot do."""

    def line(*cells: int | str) -> str:
        grouped = (f"{cell:,}".replace(",", r"\,") if isinstance(cell, int) else cell for cell in cells)
        return " & ".join(grouped) + r" \\"

    environment = "longtable" if by_box else "tabular"
    lines = [
        f"% Density of states of square-lattice polymers, exported by ooc-isaw {__version__}.",
        r"% This is a fragment: \input it into a document" + (r" that has \usepackage{longtable}." if by_box else "."),
    ]
    for N in table.lengths:
        rows: list[tuple[int | str, ...]]
        if by_box:
            header = ["$w$", "$h$", "$K$", rf"$\Omega_{{{N}}}(w, h, K)$"]
            rows = [row[1:] for row in flat(table.select(N), by_box, sizes)[1]]
            rows.append(("Total", "", "", table.total(N)))
        else:
            further = [r"$\sum R_e^2$", r"$\sum N^2 R_g^2$"] if sizes else [rf"$\omega_{{{N}}}(K)$"]
            header = ["$K$", rf"$\Omega_{{{N}}}(K)$", *further]
            rows = with_totals(by_contacts(table, N, reduced=not sizes, sizes=sizes), "Total")
        lines += ["", rf"\begin{{{environment}}}{{{'r' * len(header)}}}", r"\hline", line(*header), r"\hline"]
        lines += [r"\endhead"] if by_box else []
        lines += [line(*row) for row in rows[:-1]]
        lines += [r"\hline", line(*rows[-1]), r"\hline", rf"\end{{{environment}}}"]
    return "\n".join(lines) + "\n"


def _bfile(table: DensityOfStates, by_box: bool, sizes: bool) -> str:
    """An OEIS b-file: `K count` for one length, and for several the triangle read by rows."""
    if by_box or sizes:
        what, option = ("boxes", "--by-box") if by_box else ("sizes", "--sizes")
        raise InputError(f"a b-file holds one sequence, so it cannot hold {what}. Drop {option}, or use csv.")
    terms = [counts.get(K, 0) for counts in map(table.count, table.lengths) for K in range(max(counts) + 1)]
    single = len(table.lengths) == 1
    order = "indexed by K" if single else "as a triangle read by rows, K = 0..K_max(N)"
    comment = f"# Square-lattice walks of N = {format_lengths(table.lengths)} monomers with K contacts, {order}.\n"
    return comment + delimited(enumerate(terms, 0 if single else 1), " ")


_WRITERS: dict[str, Callable[[DensityOfStates, bool, bool], str | bytes]] = {
    "csv": partial(_delimited, ","),
    "tsv": partial(_delimited, "\t"),
    "json": as_json,
    "npz": _npz,
    "latex": _latex,
    "bfile": _bfile,
}
