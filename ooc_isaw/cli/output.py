"""Where a command's result goes: standard output or a file. Messages go to standard error."""

from __future__ import annotations

import contextlib
import shlex
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from ooc_isaw.cli.words import as_called, program
from ooc_isaw.errors import InputError, IsawError
from ooc_isaw.paths import shown_path

if TYPE_CHECKING:
    from ooc_isaw.models.density import DensityOfStates
    from ooc_isaw.runs.parts.part import Part
    from ooc_isaw.runs.spec import Spec

Say = Callable[[str], None]


def say(message: str) -> None:
    print(as_called(message), file=sys.stderr)


def explained(error: IsawError) -> str:
    """An error's message, and then what only a command line can use."""
    commands = (f"  {shlex.join(program())} {command}" for command in error.commands)
    return "\n".join([str(error), *[f"  (option {error.option})"] * bool(error.option), *commands])


def check_output(output: str | None, size: int = 1) -> str | None:
    """The file to write, or None for standard output. A path that cannot work is refused now."""
    from ooc_isaw.formats.output import check_destination

    if output is None or output == "-":
        return None
    check_destination(output, size)
    return output


def deliver(data: bytes, output: str | None, format: str, tell: Say = say) -> None:
    """Write a result to its file, or to standard output. What became of an older result is said even under --quiet."""
    from ooc_isaw.formats.saving import save

    if output is not None and output != "-":
        save(output, data, lambda remark: say(f"note: {remark}"))
        tell(f"Wrote {shown_path(output)} ({format}).")
        return
    sys.stdout.flush()
    # Under `python -u` the stream is raw, and may take only a part without raising.
    rest = memoryview(data)
    while rest:
        rest = rest[sys.stdout.buffer.write(rest) :]
    sys.stdout.buffer.flush()


def result_format(output: str | None, is_part: bool) -> str:
    """In which `run` or `merge` will write this file."""
    from ooc_isaw.formats.export import SUFFIXES
    from ooc_isaw.formats.output import format_for

    name = shown_path(output or "")
    if is_part:
        if SUFFIXES.get(Path(output or "").suffix.lower(), "json") != "json":
            raise InputError(f"a part is no table, so it cannot be {name}. End the name in .json or .json.gz.")
        return "json"
    try:
        return format_for(output, SUFFIXES, "csv")
    except InputError:  # Its remedy is an option that only `export` has.
        raise InputError(f"cannot tell a format from {name}. End the name in one of {', '.join(SUFFIXES)}.") from None


def check_result_file(output: str | None, spec: Spec) -> None:
    """Find whatever will keep a run's result from being written, before the work and not hours later."""
    from ooc_isaw.formats.export import require_room
    from ooc_isaw.runs.outcome import expected_bytes

    require_room(format := result_format(output, spec.part is not None), spec.definition.keys)
    is_packed = format == "npz" or (output or "").lower().endswith(".gz")
    check_output(output, max(1, expected_bytes(spec, format == "json", is_packed)))


@contextlib.contextmanager
def result_is_kept(folder: Path) -> Iterator[None]:
    try:
        yield
    except IsawError as error:
        error.args = (f"{error} The result is safe in {shown_path(folder)}, so the command will then finish at once.",)
        raise


def hand_over_part(part: Part, output: str | None, say: Say, again: str) -> None:
    """`again` is the command that writes this part's file."""
    from ooc_isaw.results.lengths import format_lengths
    from ooc_isaw.runs.parts.part import as_bytes

    if output is not None:
        return deliver(as_bytes(part, output), output, "json", say)
    print(f"N = {part.N}, {part.part}, is finished. Its lanes: {format_lengths(part.lanes) or 'none'}.")
    return say(as_called(f"To write its file for `merge`:\n  {again}"))


def hand_over_table(table: DensityOfStates, output: str | None, say: Say) -> None:
    from ooc_isaw.formats.export import as_bytes, as_text
    from ooc_isaw.models.density import instant_checks

    checks = "".join(f"\n  {check.name}: {check.detail}" for check in instant_checks(table))
    if output is None:
        return print(f"{as_text(table)}\n\nChecked against:{checks}")
    format = result_format(output, is_part=False)
    say(f"Checked against:{checks}")
    by_box, sizes = table.has_boxes and format == "json", table.has_sizes and format != "bfile"
    return deliver(as_bytes(table, format, by_box, sizes), output, format, say)
