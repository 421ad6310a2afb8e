"""The way in for every file, a table's or a part's: the limits, and what may have befallen the file on its way.

The largest real file is that of rings to N = 120 by box: under 800,000 rows in 38 MiB, or in 160 MiB of arrays.
Each limit is tested before the work that it bounds, so together they bound the memory and the time.
"""

import contextlib
import json
import re
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ooc_isaw.arguments import path_text
from ooc_isaw.errors import InputError
from ooc_isaw.formats.cells import decode, unfenced
from ooc_isaw.paths import shown_path

LARGEST_FILE = 64 << 20  # Bytes, as it is and without gzip.
LARGEST_ARRAYS = 4 * LARGEST_FILE  # NumPy spends four bytes on a digit.
MOST_VALUES = 3_000_000  # Lines of text, values of JSON, rows of an array, or sums of a part.
MOST_CELLS = 4 * MOST_VALUES  # Of all rows together.
MOST_MEMBERS = 4096  # Of an archive. bgzip makes one for each 64 KiB.
DEEPEST = 32  # Levels of JSON. A part or an export has five.

AGAIN = "Copy it again, or write it again with the command that made it."
_GZIP = b"\x1f\x8b"
_MOST_GZIP_LAYERS = 2  # A web server may compress a .gz once more.
_FED_BYTES = 1 << 16
_SIGNS = {  # Of a file that is not what it stands for, at its start.
    rb"version https://(git-lfs|hawser)\.": "a Git LFS pointer, and not the file itself. Fetch that with git lfs pull",
    rb"\S*annex/objects/": "a git-annex pointer, and not the file itself. Fetch that with git annex get",
    rb"(?i)\s*<(!doctype html|html)": "a web page, and not the file itself. Download the raw file",
    rb"\x00\x05\x16\x07": "what macOS keeps beside a copied file. Give the file whose name lacks the ._",
    rb"BZh[1-9]1AY": "compressed with bzip2. Unpack it first, with bunzip2",
    rb"\xfd7zXZ": "compressed with xz. Unpack it first, with unxz",
    rb"\x28\xb5\x2f\xfd": "compressed with zstd. Unpack it first, with unzstd",
    rb"7z\xbc\xaf": "a 7-Zip archive. Unpack it first",
    rb"(?s).{257}ustar[\x00 ]": "a tar archive. Unpack it first, with tar -xf",
    rb"\x00{16}": "blank at its start, as after a crash or a copy that did not finish. Copy it again",
}


@contextlib.contextmanager
def using(name: str) -> Iterator[None]:
    """Whatever goes wrong within is told by the file's name."""
    if not name:
        raise InputError("the name of the file to read is empty. Give a file name.")
    try:
        yield
    except InputError as error:
        raise type(error)(f"cannot use {shown_path(name)}: {error}") from None
    except MemoryError:
        raise InputError(
            f"cannot use {shown_path(name)}: the system refused the memory to read it. Raise the limit (ulimit -v)."
        ) from None


def require_within(amount: int, limit: int, unit: str) -> None:
    if amount > limit:
        most = f"{limit >> 20} MiB" if unit == "bytes" else f"{limit:,} {unit}"
        raise InputError(f"it holds more than the limit of {most}, as no table or part does. Check the file's name.")


def read_bytes(name: str | Path) -> bytes:
    """The content, unpacked if gzip packed it."""
    path = Path(path_text(name, "path"))
    try:
        require_within(path.stat().st_size, LARGEST_FILE, "bytes")
        with path.open("rb") as stream:
            data = stream.read(LARGEST_FILE + 1)  # A pipe has no size to go by.
    except IsADirectoryError:
        raise InputError("it is a folder. Give a file.") from None
    except OSError as error:
        raise InputError(f"{error.strerror}. Check the path and its permissions.") from None
    require_within(len(data), LARGEST_FILE, "bytes")
    return unpacked(data)


def unpacked(data: bytes) -> bytes:
    for _ in range(_MOST_GZIP_LAYERS):
        data = _gunzipped(data) if data.startswith(_GZIP) else data
    if data.startswith(_GZIP):
        raise InputError("it is compressed many times over. Unpack it first, with gunzip.")
    for sign, what in _SIGNS.items():
        if re.match(sign, data[:_FED_BYTES]):
            raise InputError(f"it is {what}.")
    return data


def _gunzipped(packed: bytes) -> bytes:
    """Python's gzip module would skip padding a byte at a time, and take any number of members."""
    content, at, members = bytearray(), 0, 0
    while packed.startswith(_GZIP, at):
        require_within(members := members + 1, MOST_MEMBERS, "gzip members")
        inflater = zlib.decompressobj(wbits=16 + zlib.MAX_WBITS)
        with contextlib.suppress(zlib.error):
            while not inflater.eof and (fed := packed[at : at + _FED_BYTES]):
                content += inflater.decompress(fed, LARGEST_FILE + 1 - len(content))
                require_within(len(content), LARGEST_FILE, "bytes")
                at += len(fed) - len(inflater.unused_data)
        if not inflater.eof:
            raise InputError(f"its compressed data is damaged or cut short, or was sent as text. {AGAIN}")
    if packed.count(0, at) < len(packed) - at:
        raise InputError(f"something else follows its compressed data. {AGAIN}")
    return bytes(content)


def text_of(data: bytes) -> str:
    """Whatever its encoding and line endings, and without Markdown's code fences."""
    text = decode(data)
    require_within(text.count("\n"), MOST_VALUES, "lines")
    if not (text := unfenced(text)) or text.isspace():
        raise InputError(f"it is empty, as if cut short. {AGAIN}")
    return text


def load_json(text: str) -> Any:
    """No key may be repeated within an object."""
    require_within(sum(map(text.count, ",[{")), MOST_VALUES, "values")  # Each value follows one of these.
    try:
        document = json.loads(text, object_pairs_hook=_unique_keys)
        depth = _depth(document)
    except InputError:
        raise
    except RecursionError:
        depth = DEEPEST + 1
    except ValueError as error:
        raise InputError(f"it is not valid JSON ({error}), so it was edited or cut short. {AGAIN}") from None
    require_within(depth, DEEPEST, "levels of nesting")
    return document


def _depth(document: Any) -> int:
    depth, level = 0, [document]
    while level := [each for each in level if isinstance(each, dict | list)]:
        depth += 1
        level = [inner for each in level for inner in (each.values() if isinstance(each, dict) else each)]
    return depth


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members: dict[str, Any] = {}
    for key, value in pairs:
        if key in members:
            raise InputError(f"the key {key[:60]!r} appears twice in one object. Remove the repeat.")
        members[key] = value
    return members
