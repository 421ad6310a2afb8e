"""A table as rows under named columns, which every export and display starts from."""

from ooc_isaw.errors import InputError
from ooc_isaw.results.density import DensityOfStates

KEYS = ("N", "w", "h", "K")  # The other columns outgrow 64 bits.
SIZES = ("end_to_end", "gyration")


def by_contacts(table: DensityOfStates, N: int, *, reduced: bool, sizes: bool) -> dict[str, dict[int, int]]:
    """The columns of one length, each keyed by K."""
    columns = {"count": table.count(N)}
    if reduced:
        columns["reduced"] = table.reduced(N)
    if sizes:
        columns |= {"end_to_end": table.end_to_end(N), "gyration": table.gyration(N)}
    return columns


def with_totals(columns: dict[str, dict[int, int]], label: str) -> list[tuple[int | str, ...]]:
    """A row for each K, and a last one of sums."""
    rows: list[tuple[int | str, ...]] = [(K, *(each[K] for each in columns.values())) for K in columns["count"]]
    return [*rows, (label, *(sum(each.values()) for each in columns.values()))]


def summary(table: DensityOfStates, N: int) -> list[tuple[int | str, ...]]:
    """All that the table has by K for one length: a header, the rows and their sums."""
    columns = by_contacts(table, N, reduced=True, sizes=N in table.size_lengths)
    return [("K", *columns), *with_totals(columns, "total")]


def flat(table: DensityOfStates, by_box: bool, sizes: bool) -> tuple[tuple[str, ...], list[tuple[int, ...]]]:
    """The header and the rows of all lengths that have what is asked."""
    if by_box and sizes:
        raise InputError("sizes are not split by box, so only json holds both. Ask for one of the two, or for json.")
    table = table.select(boxes=by_box, sizes=sizes)
    if by_box:
        return (*KEYS, "count"), [(N, *key, count) for N in table.lengths for key, count in table.by_box(N).items()]
    rows: list[tuple[int, ...]] = []
    for N in table.lengths:
        columns = by_contacts(table, N, reduced=not sizes, sizes=sizes)
        rows += [(N, K, *(each[K] for each in columns.values())) for K in columns["count"]]
    return ("N", "K", *columns), rows
