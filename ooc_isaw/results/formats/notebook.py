"""A table as a notebook shows it, and as pandas holds it."""

from html import escape
from typing import Any

from ooc_isaw.errors import IsawError
from ooc_isaw.results.checks import require_sound
from ooc_isaw.results.columns import KEYS, flat, summary
from ooc_isaw.results.density import DensityOfStates


def as_html(table: DensityOfStates) -> str:
    """The longest chain, under a line that says what else the table holds."""

    def row(tag: str, cells: tuple[int | str, ...]) -> str:
        return "<tr>" + "".join(f'<{tag} style="text-align: right">{cell}</{tag}>' for cell in cells) + "</tr>"

    header, *rows, totals = summary(table, table.N)
    caption = escape(repr(table).strip("<>"))
    if len(table.lengths) > 1:
        caption += f". Shown: N = {table.N}. For another length, use <code>select(N)</code>."
    body = "\n".join(row("td", each) for each in rows)
    return (
        f"<p>{caption}</p>\n<table>\n<thead>{row('th', header)}</thead>\n"
        f"<tbody>\n{body}\n</tbody>\n<tfoot>{row('th', totals)}</tfoot>\n</table>"
    )


def as_data_frame(table: DensityOfStates, by_box: bool, sizes: bool) -> Any:
    """Counts are Python integers even where they would fit int64, since their sums and products might not."""
    try:
        import pandas
    except ImportError as error:
        raise IsawError(f"this needs pandas, which cannot be imported ({error}). Run `pip install pandas`.") from error
    require_sound(table)
    header, rows = flat(table, by_box, sizes)
    columns = zip(header, zip(*rows, strict=True), strict=True)
    return pandas.DataFrame(
        {name: pandas.Series(column, dtype="int64" if name in KEYS else object) for name, column in columns}
    )
