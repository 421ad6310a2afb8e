"""LaTeX exports. Each table fits the text of a plain 10 pt `article`, on letter or A4 paper."""

from collections.abc import Iterator, Sequence

from ooc_isaw.models.density import DensityOfStates, flat, model_of, tables_of, unchecked_lengths, unchecked_text
from ooc_isaw.results.layout import with_totals
from ooc_isaw.results.table import Counts
from ooc_isaw.version import __version__

SIGNATURE = "exported by ooc-isaw"
_HEADS = {
    "count": r"$\Omega_{{{N}}}({keys})$",
    "reduced": r"$\omega_{{{N}}}({keys})$",
    "end_to_end": r"$\sum R_e^2$",
    "gyration": r"$\sum N^2 R_g^2$",
}
_MOST_ROWS = 42  # A letter page has 45 lines, and the head, the total and the rules take three.
# Widths in points.
_TEXT, _INDENT, _PADDING = 345, 15, 12
_DIGIT, _THIN_SPACE = 5, 5 / 3
_WORD, _HEAD = 25, 60  # Enough for "Total" or a key's name, and for the head of a column.

_Row = Sequence[int | str]


def as_latex(density: DensityOfStates) -> str:
    """Counts by K alone need no package. Those by several keys run over many pages, and so need `longtable`."""
    confinement = model_of(density).confinement
    table = tables_of(density).counts if confinement else flat(density)
    needs = r" that has \usepackage{longtable}" * (len(table.keys) > 1)
    lines = [
        f"% Density of states of square-lattice {model_of(density).noun}, {SIGNATURE} {__version__}.",
        rf"% This is a fragment: \input it into a document{needs}.",
    ]
    if unchecked := unchecked_lengths(density):
        lines.append(f"% Warning: {unchecked_text(unchecked)}.")
    for N in table.lengths:
        for names in _side_by_side(table, N):
            lines += _tables(table.select([N]).only(*names), N, f" in {confinement}" if confinement else "")
    return "\n".join(lines) + "\n"


def _is_too_wide(table: Counts, N: int, names: Sequence[str]) -> bool:
    """The totals are the longest numbers."""
    digits = (len(str(table.total(N, name))) for name in names)
    numbers = sum(max(_HEAD, _DIGIT * each + _THIN_SPACE * ((each - 1) // 3)) for each in digits)
    return _INDENT + _WORD * len(table.keys) + numbers + _PADDING * (len(table.keys) + len(names)) > _TEXT


def _side_by_side(table: Counts, N: int) -> list[list[str]]:
    """The columns in groups, each of which gets a table of its own."""
    groups: list[list[str]] = []
    for name in table.columns:
        if groups and not _is_too_wide(table, N, [*groups[-1], name]):
            groups[-1].append(name)
        else:
            groups.append([name])
    return groups


def _tables(table: Counts, N: int, where: str) -> Iterator[str]:
    """A `tabular` cannot break across pages, so a tall one comes in pieces of even height."""
    is_long = len(table.keys) > 1
    environment = "longtable" if is_long else "tabular"
    header = [f"${key}$" if len(key) == 1 else key for key in table.keys]
    header += [_HEADS[name].format(N=N, keys=", ".join(key[0] for key in table.keys)) for name in table.columns]
    header[-1] += where.replace(" x ", r" $\times$ ")
    if "{N}" not in _HEADS[table.columns[0]]:
        header[-1] += f" ($N = {N}$)"
    margin = "@{}" * _is_too_wide(table, N, table.columns)
    *rows, totals = with_totals(table, N, "Total")
    pieces = 1 if is_long else -(-len(rows) // _MOST_ROWS)
    for piece in range(pieces):
        yield from ("", rf"\begin{{{environment}}}{{{margin}{'r' * len(header)}{margin}}}")
        yield from (r"\hline", _line(header), r"\hline", *[r"\endhead"] * is_long)
        yield from map(_line, rows[piece * len(rows) // pieces : (piece + 1) * len(rows) // pieces])
        if piece + 1 == pieces:
            yield from (r"\hline", _line(totals))
        yield from (r"\hline", rf"\end{{{environment}}}")


def _line(cells: _Row) -> str:
    return " & ".join(f"{cell:,}".replace(",", r"\,") if isinstance(cell, int) else cell for cell in cells) + r" \\"
