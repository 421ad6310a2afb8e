"""The rows of an export, as they were read. Every format is read into here, and the rows tell the model."""

from collections import Counter
from collections.abc import Collection, Mapping
from math import log
from typing import Any

from ooc_isaw.arguments import shown
from ooc_isaw.errors import InputError
from ooc_isaw.formats.cells import read_number
from ooc_isaw.models.confinement import SIDES
from ooc_isaw.models.definition import Model
from ooc_isaw.models.registry import MODELS, VARIABLE_KEYS
from ooc_isaw.results.table import BOX, SIZES, Column, RowKey, row_name


class Records:
    """Numbers keyed by N and `keys`, with w and h after N for boxes. A row may have a count, a reduced one, or both."""

    def __init__(self, variables: tuple[str, ...] = VARIABLE_KEYS) -> None:
        """`variables` are the keys that may follow K."""
        self.known = ("N", *BOX, "K", *variables, "count", "reduced", *SIZES, *SIDES)  # The columns that are read.
        self.variables = variables
        self.keys: tuple[str, ...] = ()  # Those of the first row.
        self.model: str | None = None  # If the file names one.
        self.counts: Column = {}
        self.reduced: Column = {}
        self.boxes: Column = {}
        self.sizes: dict[RowKey, tuple[int, ...]] = {}
        self.provenance: dict[str, Any] = {}
        self.left_out: dict[str, str] = {}  # Why a column that is known was not read, by its name.

    def add(self, cells: Mapping[str, str], place: str) -> None:
        """Take one row, given as text by column. An error begins with `place`."""
        require_free(cells)
        try:
            self._add(cells)
        except InputError as error:
            raise InputError(f"{place}: {error}") from None

    def with_box_sums(self, counts: Column) -> Column:
        """These counts, and those of any length that was read only by box."""
        sums, counted = Counter[RowKey](), {key[0] for key in counts}
        for key, count in self.boxes.items():
            if key[0] not in counted:
                sums[key[:1] + key[1 + len(BOX) :]] += count
        return counts | sums

    def _add(self, cells: Mapping[str, str]) -> None:
        keys = ("K", *(name for name in self.variables if name in cells))
        if keys != (self.keys or keys):
            raise InputError(f"its columns are {', '.join(keys)}, unlike those before it. Give one model to a file.")
        self.keys = keys
        names = ("N", *(BOX if "w" in cells else ()), *self.keys)
        row = {name: read_number(cells[name], name) for name in names}
        if row["K"] >= row["N"]:
            raise InputError(
                f"N is {row['N']} and K is {row['K']}, which no chain has. Check the order of the columns."
            )
        key = tuple(row.values())
        if key in self.counts or key in self.reduced or key in self.boxes:
            raise InputError(
                f"{row_name(names, key)} appears a second time, so the row is repeated, or a column of "
                f"{', '.join((*BOX, *VARIABLE_KEYS))} has lost its name. Export the table again."
            )
        columns = {"count": self.boxes} if "w" in cells else {"count": self.counts, "reduced": self.reduced}
        given = [name for name in columns if name in cells]
        for name in [name for name in given if cells[name]] or given:
            columns[name][key] = read_number(cells[name], name)
        if "w" in cells:
            self.left_out |= {name: "it is not split by box" for name in ("reduced", *SIZES) if cells.get(name)}
        elif filled := [name for name in SIZES if cells.get(name)]:
            if absent := [name for name in SIZES if name not in cells]:
                self.left_out[filled[0]] = f"sizes need the column {absent[0]} too"
            else:
                self.sizes[key] = tuple(read_number(cells[name], name) for name in SIZES)


def require_free(names: Collection[str]) -> None:
    """A confined chain's counts cannot be checked without the boxes that they came from, so they are not read."""
    if any(name in names for name in SIDES):
        raise InputError(
            "its counts are of a chain in a slit or a box, and such an export is not read back. "
            "Give the free chain's table with its boxes, and confine that."
        )


def is_complete(columns: Collection[str]) -> bool:
    """Whether these columns are enough to make a table."""
    if "w" in columns or "h" in columns:
        return all(name in columns for name in ("N", "w", "h", "K", "count"))
    return "N" in columns and "K" in columns and ("count" in columns or "reduced" in columns)


def model_in(records: Records) -> Model:
    """Among models with the same columns, the one whose published totals lie nearest. The checks then judge it."""
    if records.model is not None and records.model not in MODELS:
        raise InputError(f"it holds the model {shown(records.model)}, which this release lacks. Upgrade ooc-isaw.")
    fitting = [
        model
        for model in MODELS.values()
        if model.keys == records.keys and records.model in (None, model.name)
        if (model.reduction or not records.reduced) and (model.has_output("sizes") or not records.sizes)
        if model.has_output("boxes") or not records.boxes
    ]
    if not fitting:
        raise InputError(
            f"no one model has all of its columns: {', '.join(_columns(records))}. Remove those that were added."
        )
    totals = Counter[int]()
    for key, count in records.with_box_sums(records.counts).items():
        totals[key[0]] += count

    def distance(model: Model) -> tuple[int, float]:
        known = model.totals["count"]()
        gaps = (abs(log(total + 1) - log(known[N] + 1)) for N, total in totals.items() if N in known)
        return sum(N not in known for N in totals), sum(gaps)

    return min(fitting, key=distance)


def _columns(records: Records) -> list[str]:
    further = [(BOX, records.boxes), (("reduced",), records.reduced), (SIZES, records.sizes)]
    return [*records.keys, *(name for names, held in further if held for name in names)]
