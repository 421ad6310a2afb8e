"""Reading an export back. A file that was damaged on its way is refused, with the likely cause."""

import contextlib
import os
from collections.abc import Callable
from functools import cache
from itertools import combinations

from ooc_isaw.arguments import path_text
from ooc_isaw.errors import InputError, warn
from ooc_isaw.formats.cells import ROUNDING_REMEDY, look_cut_to_digits, look_like_doubles
from ooc_isaw.formats.intake import read_bytes, text_of, using
from ooc_isaw.formats.read_json import VERSION_KEY, parse_json
from ooc_isaw.formats.read_npz import ZIP, parse_npz
from ooc_isaw.formats.read_printed import is_printed, parse_printed
from ooc_isaw.formats.read_rows import parse_rows
from ooc_isaw.formats.records import Records, model_in
from ooc_isaw.models.definition import Model
from ooc_isaw.models.density import (
    DensityOfStates,
    density_of,
    first_fault,
    model_of,
    unchecked_lengths,
    unchecked_text,
)
from ooc_isaw.models.registry import model_named
from ooc_isaw.models.shipped import damaged, shipped_provenance, shipped_tables
from ooc_isaw.paths import shown_path
from ooc_isaw.results.keyed import tables_from
from ooc_isaw.results.table import Column, Tables

DAMAGED = f"A row is missing, or a number was changed, rounded or cut short. {ROUNDING_REMEDY}"
_COUNT_ZERO_BITS, _SIZE_ZERO_BITS = 3, 4  # counts may be multiples of 8, and sizes of 16


def shipped_table(model: str = "walk") -> DensityOfStates:
    """The longest counts made with this program, with boxes and sizes for its `box_lengths` and `size_lengths`."""
    return _shipped(model_named(model))


@cache
def _shipped(model: Model) -> DensityOfStates:
    if not model.is_shipped:
        raise InputError(f"no table of {model.noun} comes with the package. Count them with `run`.")
    table = density_of(model, shipped_tables(model.name), shipped_provenance(model.name))
    if first_fault(table):
        raise damaged(model.name)
    return table


def read_table(path: str | os.PathLike[str], *, model: str | None = None) -> DensityOfStates:
    """The table in a csv, tsv, json or npz export, provided that it passes every instant check.

    The file tells its model. With `model`, that of any other is refused. It warns of a column that it leaves out.
    """
    return read_file(path_text(path, "path"), model, warn)


def read_file(path: str, model: str | None, note: Callable[[str], None], checked: bool = True) -> DensityOfStates:
    """`note` hears of what was not read or cannot be checked. Without `checked`, the caller will run the checks."""
    wanted = None if model is None else model_named(model)
    with using(path):
        table, remarks = table_in(read_bytes(path))
        if wanted and wanted is not (found := model_of(table)):
            raise InputError(f"it holds {found.noun}, and not {wanted.noun}. Leave the model out.", option="--model")
        if checked and (fault := first_fault(table)):
            raise InputError(f"{fault}. {DAMAGED}")
    for remark in remarks:
        note(f"in {shown_path(path)}, {remark}.")
    return table


def table_in(data: bytes) -> tuple[DensityOfStates, list[str]]:
    """The table, unchecked, and remarks on it.

    A column of the user's own may have the name of a variable. It is left out if that alone gives a sound table.
    """
    records, failure = Records(), None
    try:
        table = _read_as(data, records)
    except InputError as error:
        failure = error
    if (named := records.keys[1:]) and (failure or first_fault(table)):
        for kept in (each for size in reversed(range(len(named))) for each in combinations(named, size)):
            with contextlib.suppress(InputError):
                if not first_fault(other := _read_as(data, fewer := Records(kept))):
                    reason = f"the rest is a table of {model_of(other).noun}"
                    fewer.left_out |= {name: reason for name in named if name not in kept}
                    return other, _remarks(other, fewer)
    if failure:
        raise failure
    return table, _remarks(table, records)


def _remarks(table: DensityOfStates, records: Records) -> list[str]:
    remarks = [f"the column {name} is left out and not checked: {why}" for name, why in records.left_out.items()]
    return remarks + [unchecked_text(lengths) for lengths in [unchecked_lengths(table)] if lengths]


def _parse(data: bytes, records: Records) -> None:
    """The content tells the format."""
    if data.startswith(ZIP):
        return parse_npz(data, records)
    text = text_of(data)
    if VERSION_KEY in text:
        return parse_json(text, records)
    return parse_printed(text, records) if is_printed(text) else parse_rows(text, records)


def _read_as(data: bytes, records: Records) -> DensityOfStates:
    _parse(data, records)
    if not any(records.counts.values()) and not records.reduced and not any(records.boxes.values()):
        raise InputError("it holds no counts. Export the table again.")
    model = model_in(records)
    return density_of(model, _tables(model, records), records.provenance)


def _tables(model: Model, records: Records) -> Tables:
    counts, longest = records.with_box_sums(_counts(model, records)), max(model.longest, *model.totals["count"]())
    if (N := max(key[0] for key in counts)) > longest:
        raise InputError(
            f"N is {N}, but a file of {model.noun} can be checked, and so read, only up to N = {longest}. "
            "Correct its rows, or remove them."
        )
    try:
        tables = tables_from(model.keys, counts, records.boxes, records.sizes)
    except InputError as error:
        raise InputError(f"{error} Export the table again.") from None
    for N in tables.counts.lengths:
        if N not in model.lengths:
            raise InputError(f"there are no {model.noun} of N = {N}. Correct its rows, or remove them.")
        for name, numbers in _as_written(tables, N).items():
            what, zero_bits = ("counts", _COUNT_ZERO_BITS) if name == "count" else ("sizes", _SIZE_ZERO_BITS)
            if look_like_doubles(numbers.values(), zero_bits):
                raise InputError(f"the {what} for N = {N} were rounded to floating point. {ROUNDING_REMEDY}")
        if N not in model.totals["count"]() and look_cut_to_digits(tables.counts.column(N).values()):
            raise InputError(f"the last digits of the counts for N = {N} were rounded to zero. {ROUNDING_REMEDY}")
    return tables


def _counts(model: Model, records: Records) -> Column:
    """Either of `count` and `reduced` gives the other."""
    if model.reduction is None:
        return records.counts
    counts = {key: max(0, model.reduction.expand(*key, reduced)) for key, reduced in records.reduced.items()}
    for (N, K), count in records.counts.items():
        if (reduced := records.reduced.get((N, K))) is not None and reduced != model.reduction.reduce(N, K, count):
            raise InputError(f"N = {N}, K = {K}: count {count} does not go with reduced {reduced}. {DAMAGED}")
    return counts | records.counts


def _as_written(tables: Tables, N: int) -> dict[str, Column]:
    """Each column of one length, with the counts by box if there are any."""
    return {name: column for table in tables for name, column in table.by_length.get(N, {}).items()}
