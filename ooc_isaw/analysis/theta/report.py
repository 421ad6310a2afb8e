"""The theta point as text for a reader: the cylinders, the published values, and the chains' crossings and fits."""

from math import log

from ooc_isaw.analysis.extrapolation import FITS, SHORTEST, WINDOWS, Extrapolation
from ooc_isaw.analysis.report import Cell
from ooc_isaw.analysis.theta.crossings import METHODS, PUBLISHED, Crossing, ThetaPoint, all_fits
from ooc_isaw.endless import fits
from ooc_isaw.endless.crossings import CylinderCrossing
from ooc_isaw.endless.shipped import Cylinders
from ooc_isaw.results.layout import aligned

_SHOWN = 4  # of each sequence


def summarize(theta: ThetaPoint, doubt: str = "") -> str:
    published = (
        f"  u = {each.u:.4f} +- {each.u_error:.4f}, T = {each.T:.4f} +- {each.T_error:.4f}  {each.source}"
        for each in PUBLISHED
    )
    listed = "\n".join(["Published, the first as u and the second as T:", *published])
    chains = [_last_crossings(theta), _bracket(theta), _extrapolations(theta)]
    parts = [estimate(theta.cylinders), listed, *chains] if theta.cylinders else [*chains, listed]
    return "\n\n".join(parts + [doubt.replace(". ", ".\n")] * bool(doubt)) + "\n"


def estimate(cylinders: Cylinders) -> str:
    start = f"The theta point from endless cylinders up to a width of {cylinders.crossings[-1].L}"
    if cylinders.u is None:
        return f"{start}: no estimate, since the fits need a width of {fits.NARROWEST_FITTED + max(fits.WINDOWS) - 1}."
    _, u, lowest, highest, T = cylinders
    return (
        f"{start}, as the median and the range of {fits.FITS} fits:\n"
        f"  u = {u:.4f} ({lowest:.4f} to {highest:.4f}), T = {T:.4f} ({1 / log(highest):.4f} to {1 / log(lowest):.4f})"
    )


def _last_crossings(theta: ThetaPoint) -> str:
    rows = [
        (each.method, each.N, f"{each.u:.7f}", f"{each.T:.7f}")
        for method in METHODS
        for each in [each for each in theta.crossings if each.method == method][-_SHOWN:]
    ]
    if not rows:
        return "No crossings: these chains are too short."
    return "Crossings of the longest chains, where u = exp(1/T):\n" + aligned([("method", "N", "u", "T"), *rows])


def _bracket(theta: ThetaPoint) -> str:
    """With the cylinders' bound, and then without it if that is another."""
    words = _between(*theta.bracket)
    if theta.upper and theta.upper is not theta.bracket[1]:
        words += (
            f"\nThe chains alone give u < {theta.upper.u:.4f}, or T > {theta.upper.T:.4f}: from {_origin(theta.upper)}."
        )
    return words


def _origin(bound: Crossing | CylinderCrossing) -> str:
    return (
        f"the cylinder of width {bound.L}"
        if isinstance(bound, CylinderCrossing)
        else f"{bound.method} at N = {bound.N}"
    )


def _between(lower: Crossing | None, upper: Crossing | CylinderCrossing | None) -> str:
    if lower and upper and lower.u < upper.u:
        return (
            f"Bracket: {lower.u:.4f} < u < {upper.u:.4f}, or {upper.T:.4f} < T < {lower.T:.4f},\n"
            f"if the sequences keep their directions: from {_origin(lower)} and {_origin(upper)}."
        )
    if (bound := lower or upper) and not (lower and upper):
        in_u, in_T = "><" if lower else "<>"
        return (
            f"One side only: u {in_u} {bound.u:.4f}, or T {in_T} {bound.T:.4f},\n"
            f"if the sequence keeps its direction: from {_origin(bound)}."
        )
    return "No bracket: these lengths do not show sequences that close in from both sides."


def _extrapolations(theta: ThetaPoint) -> str:
    lines = [_fits(theta)] if theta.extrapolations else []
    if wild := [f"{each.method} at {each.parity} N" for each in all_fits(theta.crossings) if not each.is_physical]:
        lines += [
            f"No extrapolation of {', '.join(wild)}:",
            "some fits end at u <= 1, which is no temperature. These chains are too short.",
        ]
    too_few = f"No extrapolation: it needs crossings at {max(WINDOWS)} successive even or odd N >= {SHORTEST}."
    return "\n".join(lines) or too_few


def _fits(theta: ThetaPoint) -> str:
    rows = [
        (method, parity, N, *(f"{value:.4f}" for value in (u, lowest, highest, 1 / log(u))))
        for method, parity, N, u, lowest, highest, *_ in theta.extrapolations
    ]
    lowest = min(each.lowest for each in theta.extrapolations)
    highest = max(each.highest for each in theta.extrapolations)
    return (
        f"Extrapolations to infinite N, each the median and the range of {FITS} fits:\n"
        + aligned([("method", "parity", "to N", "u", "lowest", "highest", "T"), *rows])
        + f"\nAll fits lie in {lowest:.4f} <= u <= {highest:.4f}. That is their spread, and not an error bar."
    )


def crossing_rows(theta: ThetaPoint) -> tuple[tuple[str, ...], list[Crossing]]:
    """The columns and the rows. Those of a table that is distrusted end in a verdict."""
    return (theta.crossings[0] if theta.crossings else Crossing)._fields, theta.crossings


def bracket_rows(theta: ThetaPoint) -> tuple[tuple[str, ...], list[tuple[Cell, ...]]]:
    """A row for each side in u that the table gives, and then the cylinders' bound, which has no N."""
    columns, sides = ("bound", *crossing_rows(theta)[0]), {"lower": theta.lower, "upper": theta.upper}
    rows: list[tuple[Cell, ...]] = [(side, *bound) for side, bound in sides.items() if bound]
    if theta.cylinders and (widest := theta.cylinders.upper):
        cells: dict[str, Cell] = {"bound": "upper", "method": "cylinder", "u": widest.u, "T": widest.T}
        rows.append(tuple(map(cells.get, columns)))
    return columns, rows


def fit_rows(theta: ThetaPoint) -> tuple[tuple[str, ...], list[tuple[Cell, ...]]]:
    own, verdict = len(Extrapolation._fields), crossing_rows(theta)[0][len(Crossing._fields) :]
    rows: list[tuple[Cell, ...]] = [(*fit[:own], 1 / log(fit.u), *fit[own:]) for fit in theta.extrapolations]
    return (*Extrapolation._fields, "T", *verdict), rows
