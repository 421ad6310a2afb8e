"""What a file is to hold."""

import json
from typing import Any, NamedTuple

from ooc_isaw.errors import InputError
from ooc_isaw.results.table import Counts, Tables

OTHER = "other_"  # In an npz export of boxes or sizes, it begins the arrays of the lengths that lack those.


class Document(NamedTuple):
    """`tables` has only the boxes and sizes that were asked for, and its counts may have the column `reduced`."""

    tables: Tables
    provenance: dict[str, Any]
    noun: str  # What is counted, for a title.
    model: str | None = None  # A file of the default model names none, so that earlier releases read it.

    def flat(self) -> Counts:
        """The one table that a format of rows holds."""
        counts, boxes, sizes = self.tables
        if boxes and sizes:
            raise InputError(
                "sizes are not split by box, so only json holds both. Ask for one of the two, or for json."
            )
        return boxes or (counts.select(sizes.lengths).only("count").joined(sizes) if sizes else counts)

    def summary(self, N: int) -> list[tuple[int | str, ...]]:
        """All columns of one length: a header, the rows and their sums."""
        table = self.tables.counts.select([N]).joined(self.tables.sizes)
        return [(*table.keys, *table.columns), *with_totals(table, N, "total")]

    def provenance_text(self) -> str:
        try:
            return json.dumps(self.provenance)
        except (TypeError, ValueError) as error:
            raise InputError(
                f"the provenance cannot be stored ({error}). Keep to text, numbers, lists and dicts."
            ) from None


def header_and_rows(table: Counts) -> tuple[tuple[str, ...], list[tuple[int, ...]]]:
    return ("N", *table.keys, *table.columns), [(N, *row) for N in table.lengths for row in table.rows(N)]


def with_totals(table: Counts, N: int, label: str) -> list[tuple[int | str, ...]]:
    blanks = [""] * (len(table.keys) - 1)
    return [*table.rows(N), (label, *blanks, *(table.total(N, name) for name in table.columns))]
