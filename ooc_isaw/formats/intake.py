"""The way in for every file, a table's, a part's or a sampler's: the limits, gzip and the encoding.

The largest real file is that of rings to N = 120 by box: under 800,000 rows in 38 MiB, or in 160 MiB of arrays.
Each limit is tested before the work that it bounds, so together they bound the memory and the time.
"""

import contextlib
import gzip
import io
import json
import re
import sys
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ooc_isaw.arguments import path_text
from ooc_isaw.errors import InputError
from ooc_isaw.paths import shown_path

LARGEST_FILE = 64 << 20  # Bytes, as it is and without gzip.
LARGEST_ARRAYS = 4 * LARGEST_FILE  # NumPy spends four bytes on a digit.
MOST_VALUES = 3_000_000  # Lines of text, values of JSON, or rows of an array.
MOST_CELLS = 4 * MOST_VALUES  # Of all rows together, or the sums of a part.
MOST_MEMBERS = 4096  # Of a zip archive.
DEEPEST = 32  # Levels of JSON. A part or an export has five.

AGAIN = "Copy it again, or write it again with the command that made it."
_SHOWN = 70  # characters of a file that is none of ours
_GZIP = b"\x1f\x8b"


@contextlib.contextmanager
def using(name: str) -> Iterator[None]:
    """Whatever goes wrong within is told by the file's name."""
    if not name:
        raise InputError("the name of the file to read is empty. Give a file name.")
    shown_name = "standard input" if name == "-" else shown_path(name)
    try:
        yield
    except InputError as error:
        raise type(error)(f"cannot use {shown_name}: {error}", option=error.option, commands=error.commands) from None
    except MemoryError:
        raise InputError(
            f"cannot use {shown_name}: the system refused the memory to read it. Raise the limit (ulimit -v)."
        ) from None


def require_within(amount: int, limit: int, unit: str) -> None:
    if amount > limit:
        most = f"{limit >> 20} MiB" if unit == "bytes" else f"{limit:,} {unit}"
        raise InputError(f"it holds more than the limit of {most}. Check the file's name.")


def read_bytes(name: str | Path) -> bytes:
    """The content, unpacked if gzip packed it. The name - stands for standard input."""
    path = Path(path_text(name, "path"))
    try:
        with contextlib.nullcontext(sys.stdin.buffer) if name == "-" else path.open("rb") as file:
            data = file.read(LARGEST_FILE + 1)
    except OSError as error:
        raise InputError(f"{error.strerror}. Check the path and its permissions.") from None
    require_within(len(data), LARGEST_FILE, "bytes")
    return unpacked(unpacked(data))  # A web server may compress a .gz once more.


def unpacked(data: bytes) -> bytes:
    try:
        data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(LARGEST_FILE + 1) if data.startswith(_GZIP) else data
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"its compressed data is damaged or cut short ({error}). {AGAIN}") from None
    require_within(len(data), LARGEST_FILE, "bytes")
    return data


def beginning(content: str | bytes) -> str:
    """For a file that is none of ours. Its user may know it by this."""
    return f"It begins {repr(content[:_SHOWN])[:_SHOWN]}..."


def text_of(data: bytes) -> str:
    """With plain newlines, whatever its encoding."""
    import charset_normalizer

    if (best := charset_normalizer.from_bytes(data).best()) is None or "\0" in (text := str(best)):
        raise InputError(f"it is not a text file. {beginning(data)}")
    text = text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    require_within(text.count("\n"), MOST_VALUES, "lines")
    if not text or text.isspace():
        raise InputError(f"it is empty, as if cut short. {AGAIN}")
    return text


def json_around(text: str, mark: str) -> Any:
    """The JSON object that has this text in it. It may stand among other lines, as in a log or a Markdown fence."""
    starts = list(re.finditer(r"(?m)^[ \t]*\{", text[: text.find(mark) + 1]))
    outermost = min(reversed(starts), key=lambda start: len(start[0]), default=None)
    document, rest = load_json(text[outermost.end() - 1 if outermost else 0 :].lstrip())
    if mark in rest:
        raise InputError("it holds several JSON documents, one after another. Give each in a file of its own.")
    return document


def load_json(text: str) -> tuple[Any, str]:
    """The value with which the text begins, and the rest of the text. No key may be repeated within an object."""
    require_within(sum(map(text.count, ",[{")), MOST_VALUES, "values")  # Each value follows one of these.
    try:
        document, end = json.JSONDecoder(object_pairs_hook=_unique_keys).raw_decode(text)
        depth = _depth(document)
    except InputError:
        raise
    except RecursionError:
        depth = DEEPEST + 1
    except ValueError as error:
        raise InputError(f"it is not valid JSON ({error}), so it was edited or cut short. {AGAIN}") from None
    require_within(depth, DEEPEST, "levels of nesting")
    return document, text[end:]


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
