"""The file that a result goes to: the room that it will need, and whether it holds a result already."""

import contextlib
from pathlib import Path

from ooc_isaw.errors import InputError
from ooc_isaw.formats.export import BFILE_START
from ooc_isaw.formats.intake import read_bytes, unpacked
from ooc_isaw.formats.read_json import PART_FORMAT
from ooc_isaw.formats.reading import table_in
from ooc_isaw.formats.write_json import JSON_FORMAT
from ooc_isaw.formats.write_latex import SIGNATURE
from ooc_isaw.models.density import DensityOfStates, tables_of
from ooc_isaw.runs.parts.part import includes, part_in
from ooc_isaw.runs.parts.sharing import lanes_of
from ooc_isaw.runs.spec import Spec

_SIGNATURES = (PART_FORMAT, JSON_FORMAT, SIGNATURE, BFILE_START)  # Each stands near the start of its kind of file.
_START_BYTES = 200
_PACKING = 3  # What gzip or npz saves, as a factor.


def expected_bytes(spec: Spec, keeps_boxes: bool, is_packed: bool) -> int:
    """A rough and rather low size of the file of this run or part. A key takes about n / 2 values, a box n² / 16."""
    model, sweep = spec.definition, spec.make_sweep()
    has_boxes, lanes = "boxes" in sweep.outputs and keeps_boxes, len(lanes_of(sweep, spec.part))
    copies = 1 if spec.part is None else lanes / (len(sweep.lanes()) or 1) if has_boxes else lanes / 3
    size = sum(
        (n / 2) ** len(model.keys) * (n * n / 16 if has_boxes else 1) * (n / 4 + 3)
        for n in range(sweep.N + 1)
        if n in model.lengths
    )
    return round(size * copies * sweep.reaped_numbers / (_PACKING if is_packed else 1))


def would_lose(path: Path, newer: bytes) -> bool:
    """Whether this file holds a table or a part, even a damaged one, with anything that `newer` lacks."""
    try:
        older = read_bytes(path)
    except InputError:
        return True  # It may well be a result, and we cannot tell.
    if older == newer:
        return False
    with contextlib.suppress(InputError):
        part = part_in(older)
        with contextlib.suppress(InputError):
            return not includes(part_in(unpacked(newer)), part)
        return True
    with contextlib.suppress(InputError):
        table = table_in(older)[0]
        with contextlib.suppress(InputError):
            return not _includes(table_in(newer)[0], table)
        return True
    return any(signature.encode() in older[:_START_BYTES] for signature in _SIGNATURES)


def _includes(table: DensityOfStates, other: DensityOfStates) -> bool:
    pairs = zip(tables_of(table), tables_of(other), strict=True)
    return table.model == other.model and all(
        theirs.by_length.items() <= ours.by_length.items() for ours, theirs in pairs
    )
