"""Reading an export back. A file that was damaged on its way is refused, with the likely cause."""

import os
from pathlib import Path

from ooc_isaw.arguments import path_text
from ooc_isaw.errors import InputError
from ooc_isaw.results.checks import first_fault, max_contacts
from ooc_isaw.results.density import DensityOfStates
from ooc_isaw.results.formats.cells import ROUNDING_REMEDY, decode, look_like_doubles, looks_rounded, unfenced
from ooc_isaw.results.formats.read_json import parse_json
from ooc_isaw.results.formats.read_npz import parse_npz
from ooc_isaw.results.formats.read_printed import is_printed, parse_printed
from ooc_isaw.results.formats.read_rows import parse_rows
from ooc_isaw.results.published import end_to_end_totals, gyration_totals, walk_totals

LARGEST_FILE = 64 << 20  # bytes; several times an export by box of every length with a known total
_LARGEST_UNPACKED = 4 * LARGEST_FILE  # NumPy spends four bytes on a digit
_COUNT_ZERO_BITS, _SIZE_ZERO_BITS = 3, 4  # counts are multiples of 8, and sizes may be of 16


def read_table(path: str | os.PathLike[str]) -> DensityOfStates:
    """The table in a csv, tsv, json or npz export, provided that it passes every instant check."""
    path = path_text(path, "path")
    table = read_unchecked(path)
    if fault := first_fault(table):
        cause = likely_damage(table) or "Numbers were changed or rounded. Export the table again."
        raise InputError(f"cannot use {os.fspath(path)}: {fault}. {cause}")
    return table


def read_unchecked(path: str | os.PathLike[str]) -> DensityOfStates:
    """What the file says, for a caller that will run the checks itself and report on them."""
    if not os.fspath(path):
        raise InputError("the name of the table's file is empty. Give a file name.")
    try:
        table = _parse(_read(Path(path)))
        for N in table.lengths:
            columns = [("counts", _as_written(table, N), _COUNT_ZERO_BITS)]
            columns += [("sizes", sums, _SIZE_ZERO_BITS) for sums, _ in _sizes(table, N)]
            for name, numbers, zero_bits in columns:
                if look_like_doubles(numbers, zero_bits):
                    raise InputError(
                        f"the {name} for N = {N} were rounded to floating point, which keeps about 16 digits. "
                        f"Export the table again, and handle the {name} as integers or text."
                    )
        return table
    except InputError as error:
        raise InputError(f"cannot use {os.fspath(path)}: {error}") from None


def likely_damage(table: DensityOfStates) -> str | None:
    """Why the first wrong total of a table that came from a file is wrong, and the remedy."""
    for N, known in walk_totals().items():
        if N not in table.lengths or table.total(N) == known:
            continue
        counts = table.count(N)
        if missing := [str(K) for K in range(max_contacts(N) + 1) if K not in counts]:
            return f"Rows are missing: N = {N} lacks K = {', '.join(missing)}. Export the table again."
        if looks_rounded(max(_as_written(table, N))) or looks_rounded(max(table.reduced(N).values())):
            return f"The last digits of the large counts were rounded to zero. {ROUNDING_REMEDY}"
        if N in table.box_lengths and table.total(N) < known:
            return "Rows are missing, or a count was changed. Export the table again."
        return "A count was changed, rounded or cut short. Export the table again."
    for N in table.size_lengths:
        for sums, known in _sizes(table, N):
            if sum(sums) != known and looks_rounded(max(sums)):
                return f"The last digits of the large sizes were rounded to zero. {ROUNDING_REMEDY}"
            if sum(sums) != known:
                return "A size was changed, rounded or cut short. Export the table again."
    return None


def _sizes(table: DensityOfStates, N: int) -> list[tuple[list[int], int]]:
    """Each column of sizes that this length has, with its published total."""
    if N not in table.size_lengths:
        return []
    return [
        (list(table.end_to_end(N).values()), end_to_end_totals()[N]),
        (list(table.gyration(N).values()), gyration_totals()[N]),
    ]


def _as_written(table: DensityOfStates, N: int) -> list[int]:
    return list(table.by_box(N).values() if N in table.box_lengths else table.count(N).values())


def _read(path: Path) -> bytes:
    too_large = InputError(f"it is larger than the limit of {LARGEST_FILE >> 20} MiB, so it is not an export.")
    try:
        if path.is_dir():
            raise InputError("it is a folder. Give an exported file, or use --db for a folder of runs.")
        if path.stat().st_size > LARGEST_FILE:
            raise too_large
        with path.open("rb") as stream:
            data = stream.read(LARGEST_FILE + 1)  # a pipe has no size to go by
    except OSError as error:
        raise InputError(f"{error.strerror}. Check the path and its permissions.") from None
    if len(data) > LARGEST_FILE:
        raise too_large
    return data


def _parse(data: bytes) -> DensityOfStates:
    if data.startswith(b"PK\x03\x04"):
        return parse_npz(data, _LARGEST_UNPACKED)
    if data.startswith(b"\x1f\x8b"):
        raise InputError("it is compressed. Unpack it first, with gunzip.")
    text = unfenced(decode(data))
    if not text.strip():
        raise InputError("it is empty. Export the table again.")
    is_json = text.lstrip().startswith(("{", "[{", "[\n")) or '"format_version"' in text
    if is_json:
        return parse_json(text)
    return parse_printed(text) if is_printed(text) else parse_rows(text)
