"""A part's file, as a JSON document under a checksum. The checksum covers the content, and not its spelling."""

import hashlib
import json
from typing import Any

from ooc_isaw.arguments import shown
from ooc_isaw.errors import InputError
from ooc_isaw.formats.intake import AGAIN, beginning, json_around, text_of
from ooc_isaw.formats.read_json import PART_FORMAT as FORMAT
from ooc_isaw.formats.read_npz import ZIP
from ooc_isaw.formats.write_json import JSON_FORMAT

FORMAT_VERSION = 2  # It adds `model`. A part of walks keeps version 1, so that release 1.1 can merge it.
_TIMES = ("seconds", "core_seconds")  # The only floats. Releases up to 1.2 wrote a whole one as 2.0.
_OF_THE_RUN = ("N", "model", "sweep", "sizes")


class NotAPart(InputError):
    """A file is something else, and not a part that came to harm."""


def _respelled(value: Any, floats: tuple[str, ...] = (), name: str = "") -> Any:
    """JSON does not tell 2.0 from 2. Here a whole number is an integer, but in the members named in `floats`."""
    if isinstance(value, dict):
        return {key: _respelled(inner, floats, key) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return [_respelled(inner, floats) for inner in value]
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return float(value) if name in floats and type(value) is int and abs(value) < 2**53 else value


def _checksum(content: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True, separators=(",", ":")).encode()).hexdigest()


def sealed(members: dict[str, Any]) -> bytes:
    content = _respelled({"format": FORMAT, **members})
    return (json.dumps(content | {"sha256": _checksum(content)}, indent=1) + "\n").encode()


def unsealed(data: bytes) -> dict[str, Any]:
    """The members, provided that the checksum holds."""
    content = _document(data)
    checksum, members = content.pop("sha256", None), _respelled(content, _TIMES)
    if isinstance(version := members.get("format_version"), int) and version > FORMAT_VERSION:
        raise InputError(f"it has format version {shown(version)}, which is newer than this program. Upgrade ooc-isaw.")
    if not any(checksum == _checksum(each) for each in (content, members, _respelled(content))):
        raise InputError(f"its checksum is wrong, so it was damaged or edited. {AGAIN}")
    return members


def includes(part: dict[str, Any], other: dict[str, Any]) -> bool:
    """Whether `part` has every lane of `other`, with the same sums."""
    lanes = other.get("lanes")
    is_alike = all(part.get(name) == other.get(name) for name in _OF_THE_RUN)
    return is_alike and isinstance(lanes, dict) and lanes.items() <= part["lanes"].items()


def _document(data: bytes) -> dict[str, Any]:
    """The checksum guards the content, so a part may stand among other lines, as in a job's log or a letter."""
    if data.startswith(ZIP):
        raise NotAPart("it is a zip archive or an npz table, and not a part. Unpack an archive first.")
    if f'"{FORMAT}"' not in (text := text_of(data)):
        if f'"{JSON_FORMAT}"' in text:
            raise NotAPart("it is a whole table, and not a part.")
        is_whole_json = text.rstrip().endswith(("}", "]"))  # Anything else may be what is left of a part.
        raise (NotAPart if is_whole_json else InputError)(f"it is not a part. {beginning(text)}")
    document = json_around(text, f'"{FORMAT}"')
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise NotAPart("it is JSON that mentions a part, but is not one. Give the file as `run` wrote it.")
    return document
