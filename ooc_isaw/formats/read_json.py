"""Reading JSON exports."""

from typing import Any, TypeVar

from ooc_isaw.arguments import shown
from ooc_isaw.errors import InputError
from ooc_isaw.formats.cells import read_number
from ooc_isaw.formats.intake import json_around
from ooc_isaw.formats.records import Records, require_free
from ooc_isaw.formats.write_json import JSON_FORMAT_VERSION
from ooc_isaw.results.table import SIZES, Column, row_name

PART_FORMAT = "ooc-isaw part"
VERSION_KEY = '"format_version"'  # Every export and part has it.

_Kind = TypeVar("_Kind")


def parse_json(text: str, records: Records) -> None:
    document = json_around(text, VERSION_KEY)
    if not isinstance(document, dict) or "format_version" not in document:
        raise InputError("it is JSON, but not an export. Export the table again.")
    if document.get("format") == PART_FORMAT:
        raise InputError("it is a part, which holds only some of the chains. Give all the parts to `merge`.")
    version = read_number(str(document["format_version"]), "format_version")
    if version > JSON_FORMAT_VERSION:
        raise InputError(f"it has format version {version}, which is newer than this program. Upgrade ooc-isaw.")
    require_free(document)
    records.provenance = _member(document, "provenance", dict) if document.get("provenance") else {}
    keys = ["K"]
    if version > 1:
        records.model, keys = str(document.get("model")), _member(document, "keys", list)
        if keys != ["K", *(name for name in records.variables if name in keys)]:
            raise InputError(f"it has counts by {shown(keys)}, which this release does not know. Upgrade ooc-isaw.")
    for length in _member(document, "lengths", list):
        _read_counts(length, keys, records)
        _read_boxes(length, records.boxes)


def _member(parent: Any, key: str, kind: type[_Kind]) -> _Kind:
    value = parent.get(key) if isinstance(parent, dict) else None
    if not isinstance(value, kind):
        shape = "a list" if kind is list else "an object"
        raise InputError(f"{key!r} is missing, or is not {shape}. Export the table again.")
    return value


def _column(length: Any, name: str, depth: int) -> dict[tuple[str, ...], Any]:
    """It has an object within an object for each key."""
    cells: dict[tuple[str, ...], Any] = {(key,): cell for key, cell in _member(length, name, dict).items()}
    for _ in range(depth - 1):
        cells = {
            (*start, key): cell for start in cells for key, cell in _member({name: cells[start]}, name, dict).items()
        }
    return cells


def _read_counts(length: Any, keys: list[str], records: Records) -> None:
    counts = _column(length, "count", len(keys))
    further = {name: _column(length, name, len(keys)) for name in ("reduced", *SIZES) if name in length}
    N = str(length.get("N", ""))
    if len(further.keys() & SIZES) == 1:
        raise InputError(f"N = {N} has only one of end_to_end and gyration. Export the table again.")
    for name, column in further.items():
        if strays := column.keys() - counts.keys():
            raise InputError(
                f"N = {N}, {row_name(keys, min(strays))} has {name}, but no count. Export the table again."
            )
    for key, count in counts.items():
        cells = {name: str(column.get(key, "")) for name, column in further.items()} | dict(zip(keys, key, strict=True))
        records.add({"N": N, "count": str(count), **cells}, f"N = {N}, {row_name(keys, key)}")
    if not (total := sum(read_number(str(count), f"N = {N}: count") for count in counts.values())):
        raise InputError(f"N = {N} has no counts. Export the table again.")
    if "total" in length and read_number(str(length["total"]), f"N = {N}: total") != total:
        raise InputError(
            f"N = {N}: the counts sum to {total}, but the total is given as {length['total']}. "
            "Counts are missing, rounded or changed. Export the table again."
        )


def _read_boxes(length: Any, boxes: Column) -> None:
    """They are most of the shipped table, so they skip the slower `Records.add`."""
    for box in _member(length, "boxes", list) if "boxes" in length else ():
        counts, before = _member(box, "count", dict), len(boxes)
        named = {"N": length["N"], "w": box.get("w", ""), "h": box.get("h", "")}
        try:
            N, w, h = (read_number(str(cell), name) for name, cell in named.items())
            boxes |= {(N, w, h, read_number(K, "K")): read_number(str(n), "count") for K, n in counts.items()}
            if len(boxes) != before + len(counts):
                raise InputError("it appears a second time. Remove the repeat.")
        except InputError as error:
            raise InputError("N = {N}, box {w} x {h}: ".format(**named) + str(error)) from None
