"""Where a command's result goes: standard output or a file. Messages go to standard error."""

from __future__ import annotations

import shlex
import shutil
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from ooc_isaw.errors import InputError, IsawError, printable, warn
from ooc_isaw.paths import shown_path

if TYPE_CHECKING:
    from ooc_isaw.models.density import DensityOfStates
    from ooc_isaw.runs.spec import Spec

Say = Callable[[str], None]


def say(message: str) -> None:
    print(printable(message), file=sys.stderr)


def program() -> list[str]:
    """How to call us again from the same shell."""
    called = Path(sys.argv[0])
    if called.name in ("__main__.py", "-c"):
        return [sys.executable, "-m", "ooc_isaw"]
    found = shutil.which(called.name)
    return [called.name if found and Path(found).absolute() == called.absolute() else sys.argv[0]]


def to_paste(*commands: str) -> str:
    """The end of a message: each command on a line of its own, after the program's name."""
    return "".join(f"\n  {shlex.join(program())} {command}" for command in commands)


def explained(error: IsawError) -> str:
    """An error's message, and then what only a command line can use."""
    return str(error) + (f"\n  (option {error.option})" if error.option else "") + to_paste(*error.commands)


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
        save(output, data, warn)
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
