"""A table in each export format. No count passes through a float or a fixed-width integer."""

import io
import json
import os
from collections.abc import Callable, Mapping
from typing import Any

from ooc_isaw.errors import InputError
from ooc_isaw.results.density import DensityOfStates, reduce_count
from ooc_isaw.results.formats.layout import aligned, delimited
from ooc_isaw.results.formats.output import format_for, write_output
from ooc_isaw.results.lengths import format_lengths
from ooc_isaw.version import __version__

JSON_FORMAT = "ooc-isaw density of states"
JSON_FORMAT_VERSION = 1
SUFFIXES = {".csv": "csv", ".tsv": "tsv", ".json": "json", ".npz": "npz", ".tex": "latex", ".bfile": "bfile"}


def as_text(table: DensityOfStates, N: int | None = None) -> str:
    """One length as aligned columns with their totals, with no newline at the end."""
    N = table.N if N is None else N
    columns = {"count": table.count(N), "reduced": table.reduced(N)}
    if N in table.size_lengths:
        columns |= {"end_to_end": table.end_to_end(N), "gyration": table.gyration(N)}
    rows = [(K, *(column[K] for column in columns.values())) for K in columns["count"]]
    return aligned([("K", *columns), *rows, ("total", *(sum(column.values()) for column in columns.values()))])


def as_bytes(table: DensityOfStates, format: str, by_box: bool = False) -> bytes:
    """The whole of an export."""
    if format not in _WRITERS:
        raise InputError(f"there is no export format {format!r}. Choose one of {', '.join(_WRITERS)}.")
    content = _WRITERS[format](table, by_box)
    return content.encode("ascii") if isinstance(content, str) else content


def write_table(
    table: DensityOfStates, path: str | os.PathLike[str], format: str | None = None, *, by_box: bool = False
) -> None:
    """Export to a file, atomically. Without `format`, the file's suffix decides."""
    write_output(path, as_bytes(table, format or format_for(path, SUFFIXES, "csv"), by_box))


def _columns(by_box: bool) -> tuple[str, ...]:
    return ("N", "w", "h", "K", "count") if by_box else ("N", "K", "count", "reduced")


def _rows(table: DensityOfStates, by_box: bool) -> list[tuple[int, ...]]:
    if by_box:
        return [(N, *key, count) for N in table.lengths for key, count in table.by_box(N).items()]
    return [(N, K, count, reduce_count(K, count)) for N in table.lengths for K, count in table.count(N).items()]


def _csv(table: DensityOfStates, by_box: bool) -> str:
    return delimited([_columns(by_box), *_rows(table, by_box)], ",")


def _tsv(table: DensityOfStates, by_box: bool) -> str:
    return delimited([_columns(by_box), *_rows(table, by_box)], "\t")


def _json(table: DensityOfStates, by_box: bool) -> str:
    """One line a length and one a box. Counts are strings, since many readers make every number a double."""
    head = {"format": JSON_FORMAT, "format_version": JSON_FORMAT_VERSION, "version": __version__}
    opening = json.dumps(head | {"provenance": table.provenance}, indent=1).removesuffix("\n}")
    lengths = ",\n".join(_json_length(table, N, by_box) for N in table.lengths)
    return f'{opening},\n "lengths": [\n{lengths}\n ]\n}}\n'


def _json_length(table: DensityOfStates, N: int, by_box: bool) -> str:
    def line(value: Mapping[str, Any]) -> str:
        return json.dumps(value, separators=(",", ":"))

    def strings(counts: Mapping[int, int]) -> dict[int, str]:
        return {K: str(count) for K, count in counts.items()}

    count, reduced = strings(table.count(N)), strings(table.reduced(N))
    length = "  " + line({"N": N, "total": str(table.total(N)), "count": count, "reduced": reduced})
    if not by_box:
        return length
    boxes: dict[tuple[int, int], dict[int, int]] = {}
    for (w, h, K), walks in table.by_box(N).items():
        boxes.setdefault((w, h), {})[K] = walks
    lines = ",\n".join("   " + line({"w": w, "h": h, "count": strings(box)}) for (w, h), box in boxes.items())
    return f'{length.removesuffix("}")},"boxes":[\n{lines}]}}'


def _npz(table: DensityOfStates, by_box: bool) -> bytes:
    """Counts are arrays of decimal strings: they outgrow int64, and object arrays would need pickle."""
    import numpy as np

    arrays: dict[str, Any] = {}
    for name, column in zip(_columns(by_box), zip(*_rows(table, by_box), strict=True), strict=True):
        is_count = name in ("count", "reduced")
        arrays[name] = np.array([str(value) for value in column]) if is_count else np.array(column, np.int64)
    arrays["provenance"] = np.array(json.dumps(table.provenance))
    buffer = io.BytesIO()
    np.savez_compressed(buffer, **arrays)
    return buffer.getvalue()


def _latex(table: DensityOfStates, by_box: bool) -> str:
    """One environment a length. Counts by box run over many pages, which `tabular` cannot do."""

    def line(*cells: int | str) -> str:
        grouped = (f"{cell:,}".replace(",", r"\,") if isinstance(cell, int) else cell for cell in cells)
        return " & ".join(grouped) + r" \\"

    environment = "longtable" if by_box else "tabular"
    lines = [f"% Density of states of square-lattice polymers, exported by ooc-isaw {__version__}."]
    if by_box:
        lines.append(r"% Needs \usepackage{longtable}.")
    for N in table.lengths:
        if by_box:
            header = ["$w$", "$h$", "$K$", rf"$\Omega_{{{N}}}(w, h, K)$"]
            total = line("Total", "", "", table.total(N))
        else:
            header = ["$K$", rf"$\Omega_{{{N}}}(K)$", rf"$\omega_{{{N}}}(K)$"]
            total = line("Total", table.total(N), sum(table.reduced(N).values()))
        lines += ["", rf"\begin{{{environment}}}{{{'r' * len(header)}}}", r"\hline", line(*header), r"\hline"]
        lines += [line(*row[1:]) for row in _rows(table.select([N]), by_box)]
        lines += [r"\hline", total, r"\hline", rf"\end{{{environment}}}"]
    return "\n".join(lines) + "\n"


def _bfile(table: DensityOfStates, by_box: bool) -> str:
    """An OEIS b-file: `K count` for one length, and for several the triangle read by rows."""
    if by_box:
        raise InputError("a b-file holds one sequence, so it cannot hold boxes. Drop --by-box, or use csv.")
    terms = [counts.get(K, 0) for counts in map(table.count, table.lengths) for K in range(max(counts) + 1)]
    single = len(table.lengths) == 1
    order = "indexed by K" if single else "as a triangle read by rows, K = 0..K_max(N)"
    comment = f"# Square-lattice walks of N = {format_lengths(table.lengths)} monomers with K contacts, {order}.\n"
    return comment + delimited(enumerate(terms, 0 if single else 1), " ")


_WRITERS: dict[str, Callable[[DensityOfStates, bool], str | bytes]] = {
    "csv": _csv,
    "tsv": _tsv,
    "json": _json,
    "npz": _npz,
    "latex": _latex,
    "bfile": _bfile,
}
