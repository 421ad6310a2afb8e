"""The results of series analysis as rows, and in words why some have no figures."""

from collections import Counter
from collections.abc import Sequence
from decimal import Decimal
from math import floor, log10
from typing import Any

from ooc_isaw.analysis.fields import field_names
from ooc_isaw.analysis.report import DIGITS, Cell, rounded
from ooc_isaw.analysis.series.consensus import VERDICTS
from ooc_isaw.analysis.series.growth import COLLAPSED

_SPREAD_DIGITS = 2
_CAUSES = VERDICTS | {
    "collapsed": f"the chain is collapsed (without a field, above u = {COLLAPSED:.2f}), and Z has a surface term too",
    "doubtful": "short chains feel a transition nearby, so the figures may be off by far more than their spread",
}


def as_rows(found: Sequence[Any], has_y: bool) -> tuple[list[str], list[list[Cell]]]:
    """The columns and the rows, for growth, adsorption or sizes."""
    unused = {"T": all(each.T is None for each in found), "y": not has_y}
    columns = [name for name in found[0]._fields if not unused.get(name)]
    return columns, [[cells[name] for name in columns] for cells in map(_cells, found)]


def remarks(found: Sequence[Any]) -> list[str]:
    """A sentence for each verdict but "ok", and one on the spreads if there are any."""
    sentences = [
        f"{'A poor' if verdict == 'doubtful' else 'No'} estimate at {count} of {len(found)} weights ({verdict}): "
        f"{_CAUSES[verdict]}."
        for verdict, count in Counter(each.verdict for each in found if each.verdict != "ok").items()
    ]
    if any(each.drift is not None for each in found):
        sentences.append("A spread shows how well the approximants agree. It is not an error bar.")
    return sentences


def _cells(found: Any) -> dict[str, Cell]:
    """Each estimate ends where its spread does. So does a field that follows from one."""
    cells = found._asdict()
    if found.drift is not None:
        for name in [name for name in cells if f"{name}_spread" in cells]:
            spread = cells[f"{name}_spread"]
            places = min(_SPREAD_DIGITS - 1 - floor(log10(spread)), DIGITS) if spread else DIGITS
            cells[name] = Decimal(f"{cells[name]:.{max(places, 0)}f}")
            cells[f"{name}_spread"] = rounded(spread, _SPREAD_DIGITS)
            if name == "y":
                cells |= {field: rounded(cells[field], places + 1) for field in field_names() if field in cells}
        cells["drift"] = rounded(cells["drift"], _SPREAD_DIGITS)
    return cells
