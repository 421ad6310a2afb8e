"""Two tables side by side: where they differ, and what they hold together."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ooc_isaw.errors import InputError, VerificationError
from ooc_isaw.results.checks import Check, box_differences, run_check
from ooc_isaw.results.columns import SIZES, by_contacts
from ooc_isaw.results.density import DensityOfStates
from ooc_isaw.results.lengths import format_lengths


def compare(table: DensityOfStates, other: DensityOfStates, name: str) -> list[Check]:
    """Counts, boxes and sizes, each over the lengths for which both have them. `name` names `other`."""

    def differences(N: int, names: Sequence[str]) -> Iterator[str]:
        ours, theirs = (by_contacts(each, N, reduced=False, sizes=names == SIZES) for each in (table, other))
        for K in sorted(ours["count"].keys() | theirs["count"].keys()):
            for column in names:
                if (mine := ours[column].get(K, 0)) != (expected := theirs[column].get(K, 0)):
                    yield f"K = {K} has {'' if column == 'count' else column + ' '}{mine}, not {expected}"

    boxed, sized = {*table.box_lengths} & {*other.box_lengths}, {*table.size_lengths} & {*other.size_lengths}
    return [
        *run_check(name, {*table.lengths} & {*other.lengths}, lambda N: differences(N, ["count"])),
        *run_check(f"{name}, by box", boxed, lambda N: box_differences(table.by_box(N), other.by_box(N))),
        *run_check(f"{name}, sizes", sized, lambda N: differences(N, SIZES)),
    ]


def require_overlap(table: DensityOfStates, other: DensityOfStates) -> None:
    if not {*table.lengths} & {*other.lengths}:
        raise InputError(
            f"the tables share no length: one holds N = {format_lengths(table.lengths)}, and the other "
            f"N = {format_lengths(other.lengths)}. Choose two that overlap."
        )


def united(tables: Mapping[str, DensityOfStates], provenance: Mapping[str, Any] | None = None) -> DensityOfStates:
    """Every count, box and size of these named tables, which must agree wherever they overlap."""
    counts: dict[tuple[int, int], int] = {}
    sizes: dict[tuple[int, int], tuple[int, int]] = {}
    boxes: dict[tuple[int, int, int, int], int] = {}
    for place, (name, table) in enumerate(tables.items()):
        for earlier in list(tables)[:place]:
            if failed := [check for check in compare(table, tables[earlier], earlier) if not check.ok]:
                raise VerificationError(f"{name} disagrees with {failed[0].name}: {failed[0].detail}. Use neither.")
        for N in table.lengths:
            counts |= {(N, K): count for K, count in table.count(N).items()}
        for N in table.size_lengths:
            gyration = table.gyration(N)
            sizes |= {(N, K): (end_to_end, gyration[K]) for K, end_to_end in table.end_to_end(N).items()}
        for N in table.box_lengths:
            boxes |= {(N, *key): count for key, count in table.by_box(N).items()}
    return DensityOfStates(counts, provenance, sizes=sizes, boxes=boxes)
