"""The rows of an export, gathered into a table. Every format is read through here."""

from collections.abc import Collection, Mapping
from typing import Any

from ooc_isaw.errors import InputError
from ooc_isaw.results import published
from ooc_isaw.results.columns import SIZES
from ooc_isaw.results.density import DensityOfStates, expand_count, reduce_count
from ooc_isaw.results.formats.cells import ROUNDING_REMEDY, looks_rounded, whole_number

COLUMNS = ("N", "w", "h", "K", "count", "reduced", *SIZES)


def is_complete(columns: Collection[str]) -> bool:
    """Whether these columns are enough to make a table."""
    if "w" in columns or "h" in columns:
        return all(name in columns for name in ("N", "w", "h", "K", "count"))
    return "N" in columns and "K" in columns and ("count" in columns or "reduced" in columns)


def _in_use(cells: Mapping[str, str]) -> list[str]:
    """The columns to read. Either of `count` and `reduced` gives the other, and sizes come as a pair or not at all."""
    keys = [name for name in ("N", "w", "h", "K") if name in cells]
    if "w" in cells:
        return [*keys, "count"]
    counts = [name for name in ("count", "reduced") if name in cells]
    has_sizes = all(name in cells for name in SIZES) and any(cells[name] for name in SIZES)
    return [*keys, *([name for name in counts if cells[name]] or counts), *(SIZES if has_sizes else ())]


class Records:
    """Counts keyed (N, K) or (N, w, h, K), with each row held against those before it."""

    def __init__(self) -> None:
        self._counts: dict[Any, int] = {}
        self._sizes: dict[tuple[int, int], tuple[int, int]] = {}
        self._by_box = False
        self._longest = max(published.walk_totals())

    def add(self, cells: Mapping[str, str], place: str) -> None:
        """Take one row, given as text by column. An error begins with `place`."""
        try:
            self._add({name: whole_number(cells[name], name) for name in _in_use(cells)})
        except InputError as error:
            raise InputError(f"{place}: {error}") from None

    def _add(self, row: Mapping[str, int]) -> None:
        N, K = row["N"], row["K"]
        if not 1 <= N <= self._longest:
            raise InputError(
                f"N is {N}, but a file can be checked, and so read, only from N = 1 to {self._longest}, "
                "where the totals are known. Correct the row, or remove it."
            )
        if K >= N:
            raise InputError(f"K is {K}, too many contacts for N = {N}. Check the order of the columns.")
        self._by_box = "w" in row
        key = (N, row["w"], row["h"], K) if self._by_box else (N, K)
        if key in self._counts:
            named = ", ".join(f"{name} = {row[name]}" for name in ("N", "w", "h", "K") if name in row)
            raise InputError(f"{named} appears a second time. Remove the repeated row.")
        if "gyration" in row:
            self._sizes[N, K] = (row["end_to_end"], row["gyration"])
        if "count" not in row:
            self._counts[key] = max(0, expand_count(N, K, row["reduced"]))
            return
        count = self._counts[key] = row["count"]
        if "reduced" in row and row["reduced"] != reduce_count(K, count):
            clash = f"count {count} does not go with reduced {row['reduced']}"
            if looks_rounded(count) or looks_rounded(row["reduced"]):
                raise InputError(f"{clash}: the last digits were rounded to zero. {ROUNDING_REMEDY}")
            raise InputError(f"{clash}: one was changed, rounded or cut short. Export the table again.")

    def table(
        self, provenance: Mapping[str, Any] | None = None, boxes: Mapping[tuple[int, int, int, int], int] | None = None
    ) -> DensityOfStates:
        """`boxes` split the counts of rows that have none."""
        if not any(self._counts.values()):
            raise InputError("it holds no counts. Export the table again.")
        try:
            if self._by_box:
                return DensityOfStates.from_boxes(self._counts, provenance)
            return DensityOfStates(self._counts, provenance, sizes=self._sizes, boxes=boxes)
        except InputError as error:
            raise InputError(f"{error} Export the table again.") from None
