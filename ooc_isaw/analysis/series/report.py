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
    "collapsed": f"the chain is collapsed (without a field, above u = {COLLAPSED:.2f}), and Z has a surface term too"
}
_NEAR_COLLAPSE = 1.6  # u, from which the exponent of walks is off by more than its spread and by over 0.01


def as_rows(found: Sequence[Any], has_y: bool) -> tuple[list[str], list[list[Cell]]]:
    """The columns and the rows, for growth or for adsorption."""
    unused = {"T": all(each.T is None for each in found), "y": not has_y}
    columns = [name for name in found[0]._fields if not unused.get(name)]
    return columns, [[cells[name] for name in columns] for cells in map(_cells, found)]


def remarks(found: Sequence[Any]) -> list[str]:
    """A sentence for each verdict that leaves a row without figures, and for each kind of figure to distrust."""
    sentences = [
        f"No estimate at {count} of {len(found)} weights ({verdict}): {_CAUSES[verdict]}."
        for verdict, count in Counter(each.verdict for each in found if each.verdict != "ok").items()
    ]
    sentences += doubts(found)
    if any(each.verdict == "ok" for each in found):
        sentences.append("A spread shows how well the approximants agree. It is not an error bar.")
    return sentences


def doubts(found: Sequence[Any]) -> list[str]:
    """A sentence for each kind of figure that is given, but not to be trusted."""
    given, sentences = [each.u for each in found if each.verdict == "ok"], []
    if any(_NEAR_COLLAPSE <= u <= COLLAPSED for u in given):
        sentences += [
            f"From u = {_NEAR_COLLAPSE} short chains may feel the collapse, and then the figures are off by far more "
            "than their spread."
        ]
    if any(u > COLLAPSED for u in given):
        sentences += [
            f"Above u = {COLLAPSED:.2f} only the field keeps a chain open, and short chains stay open for longer than "
            "long ones. Distrust the rows that are ok next to a collapse."
        ]
    return sentences


def _cells(found: Any) -> dict[str, Cell]:
    """Each estimate ends where its spread does. So does a field that follows from one."""
    cells = found._asdict()
    if found.verdict == "ok":
        for name in [name for name in cells if f"{name}_spread" in cells]:
            spread = cells[f"{name}_spread"]
            places = min(_SPREAD_DIGITS - 1 - floor(log10(spread)), DIGITS) if spread else DIGITS
            cells[name] = Decimal(f"{cells[name]:.{max(places, 0)}f}")
            cells[f"{name}_spread"] = rounded(spread, _SPREAD_DIGITS)
            if name == "y":
                cells |= {field: rounded(cells[field], places + 1) for field in field_names() if field in cells}
        cells["drift"] = rounded(cells["drift"], _SPREAD_DIGITS)
    return cells
