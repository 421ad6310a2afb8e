"""Reading NumPy's files."""

import io
import tokenize
import zipfile
import zlib
from collections.abc import Collection
from typing import IO, Any

from ooc_isaw.errors import InputError
from ooc_isaw.formats.intake import (
    LARGEST_ARRAYS,
    MOST_CELLS,
    MOST_MEMBERS,
    MOST_VALUES,
    load_json,
    require_within,
)
from ooc_isaw.formats.records import Records, is_complete

OTHER = "other_"  # In an export of boxes or sizes, it begins the arrays of the lengths that lack those.
ZIP = b"PK\x03\x04"
NPY = b"\x93NUMPY"
_LISTED = b"PK\x01\x02"  # It begins each member's entry in the archive's list.
# What zipfile and NumPy raise on a damaged archive.
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    tokenize.TokenError,
    EOFError,
    OSError,
    OverflowError,
    RuntimeError,
    SyntaxError,
    TypeError,
    ValueError,
)


def parse_npz(data: bytes, records: Records) -> None:
    names = [*records.known, *(OTHER + name for name in records.known), "provenance", "model"]
    arrays = {name: array.tolist() for name, array in arrays_in(data, names).items()}
    if not isinstance(provenance := load_json(str(arrays.pop("provenance", "{}")))[0], dict):
        raise InputError("its provenance is not a JSON object. Export the table again.")
    records.provenance = provenance
    records.model = str(arrays.pop("model")) if "model" in arrays else None
    others = {name: arrays.pop(OTHER + name) for name in records.known if OTHER + name in arrays}
    if not is_complete(arrays):
        raise InputError(
            "it is a zip archive, but not an npz export. Unpack it first, or if it is a workbook, save it as CSV."
        )
    _add_rows(arrays, records, "index")
    if others:
        _add_rows(others, records, f"{OTHER}N, index")


def _add_rows(arrays: dict[str, Any], records: Records, place: str) -> None:
    sizes = {len(column) if isinstance(column, list) else None for column in arrays.values()}
    if len(sizes) > 1 or None in sizes or not is_complete(arrays):
        raise InputError("its arrays are not the columns of a table, all of one length. Export the table again.")
    for index, row in enumerate(zip(*arrays.values(), strict=True)):
        records.add(dict(zip(arrays, map(str, row), strict=True)), f"{place} {index}")


def arrays_in(data: bytes, names: Collection[str] | None = None) -> dict[str, Any]:
    """Those of an npz file, or all of them that have these names. The one array of an npy file has no name."""
    require_within(data.count(_LISTED), MOST_MEMBERS, "files")
    try:
        arrays = {"": _array(io.BytesIO(data))} if data.startswith(NPY) else _members(data, names)
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(f"its arrays cannot be unpacked ({error}). Save them again, as numbers or text.") from None
    require_within(sum(array.size for array in arrays.values()), MOST_CELLS, "cells")
    return arrays


def _members(data: bytes, names: Collection[str] | None) -> dict[str, Any]:
    arrays = {}
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        require_within(sum(member.file_size for member in archive.infolist()), LARGEST_ARRAYS, "bytes")
        for member in archive.infolist():
            if (name := member.filename.removesuffix(".npy")) != member.filename and (names is None or name in names):
                if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):  # Others have no bound.
                    raise ValueError("NumPy does not compress in this way")
                with archive.open(member) as stream:
                    arrays[name] = _array(stream)
    return arrays


def _array(stream: IO[bytes]) -> Any:
    import numpy as np

    array = np.lib.format.read_array(stream, allow_pickle=False)
    if stream.read(1):
        raise ValueError("something follows an array")
    require_within(array.size, MOST_VALUES, "rows")
    return array
