"""The outcome of a check, and the comparison of two results."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from ooc_isaw.results.lengths import format_lengths
from ooc_isaw.results.table import Counts, Tables


class Check(NamedTuple):
    """One comparison. `detail` gives the lengths covered, or else the first mismatch."""

    name: str
    ok: bool
    detail: str


def run_check(name: str, lengths: Iterable[int], faults: Callable[[int], Iterable[str]]) -> list[Check]:
    """The outcome over `lengths`, or nothing if there are none: an empty check must not look passed."""
    covered = sorted(set(lengths))
    if not covered:
        return []
    found = [f"N = {N}: {fault}" for N in covered for fault in faults(N)]
    if not found:
        return [Check(name, True, f"N = {format_lengths(covered)}")]
    return [Check(name, False, found[0] + (f" (and {len(found) - 1} more)" if len(found) > 1 else ""))]


def agreement(name: str, ours: Counts, theirs: Counts) -> list[Check]:
    """Over the lengths that both have."""
    return run_check(name, {*ours.lengths} & {*theirs.lengths}, lambda N: ours.differences(N, theirs.by_length[N]))


def compare(ours: Tables, theirs: Tables, name: str) -> list[Check]:
    """Counts, boxes and sizes. `name` names `theirs`."""
    names = (name, f"{name}, by box", f"{name}, sizes")
    return [check for each in zip(names, ours, theirs, strict=True) for check in agreement(*each)]


def first_failure(checks: Iterable[Check]) -> str | None:
    return next((f"{check.name}: {check.detail}" for check in checks if not check.ok), None)
