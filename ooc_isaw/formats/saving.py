"""Saving a result, so that it never takes the place of another. Commands and Python calls share this one rule."""

import contextlib
import os
from collections.abc import Callable
from pathlib import Path

from ooc_isaw.arguments import flag, path_text
from ooc_isaw.errors import InputError, warn
from ooc_isaw.formats import part_file
from ooc_isaw.formats.export import BFILE_START, SUFFIXES, as_bytes
from ooc_isaw.formats.intake import read_bytes, unpacked
from ooc_isaw.formats.output import format_for, write_output
from ooc_isaw.formats.read_npz import ZIP
from ooc_isaw.formats.reading import table_in
from ooc_isaw.formats.write_json import JSON_FORMAT
from ooc_isaw.formats.write_latex import SIGNATURE
from ooc_isaw.models.density import DensityOfStates, as_table, require_sound, tables_of
from ooc_isaw.paths import shown_path

_SIGNATURES = (part_file.FORMAT, JSON_FORMAT, SIGNATURE, BFILE_START, "count")  # One is near the start of any counts.
_START_BYTES = 200


def write_table(
    table: DensityOfStates,
    path: str | os.PathLike[str],
    format: str | None = None,
    *,
    by_box: bool = False,
    sizes: bool = False,
) -> None:
    """Export to a file, atomically, if the table passes the instant checks. Without `format`, the suffix decides.

    An older file with anything that the new one lacks is renamed, with a warning.
    """
    table, path = as_table(table), path_text(path, "path")
    format = format or format_for(path, SUFFIXES, "csv")
    content = as_bytes(table, format, flag(by_box, "by_box"), flag(sizes, "sizes"))
    require_sound(table)
    save(path, content, warn)


def save(path: str, data: bytes, note: Callable[[str], None]) -> None:
    """`note` hears of an older file that was set aside."""
    for kept in write_output(path, data, lambda older: _would_lose(older, data)):
        note(f"{shown_path(path)} held something else, which is now in {shown_path(kept)}")


def _would_lose(path: Path, newer: bytes) -> bool:
    """An older file is kept unless it can be shown to hold nothing that `newer` lacks."""
    with contextlib.suppress(InputError):
        older, newer = read_bytes(path), unpacked(newer)
        if {*older.splitlines()} <= {*newer.splitlines()} or _are_derived_alike(older, newer):
            return False
        if part_file.FORMAT.encode() in newer[:_START_BYTES]:
            return not part_file.includes(part_file.unsealed(newer), part_file.unsealed(older))
        if older.startswith((b"{", ZIP)):  # Rows may have columns and comments of the user's own.
            return not _includes(table_in(newer)[0], table_in(older)[0])
    return True


def _are_derived_alike(older: bytes, newer: bytes) -> bool:
    """Whether both are pictures of one format, or an analysis with the same columns. Those hold no counts."""
    first, start = newer.partition(b"\n")[0], newer[:_START_BYTES]
    has_counts = start.startswith(ZIP) or any(each.encode() in start for each in _SIGNATURES)
    return not has_counts and first.split() == older.partition(b"\n")[0].split()


def _includes(table: DensityOfStates, other: DensityOfStates) -> bool:
    pairs = zip(tables_of(table), tables_of(other), strict=True)
    return table.model == other.model and all(
        theirs.by_length.items() <= ours.by_length.items() for ours, theirs in pairs
    )
