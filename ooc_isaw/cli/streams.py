"""Standard streams that are closed or full. Only a result that was meant for stdout can fail by that."""

import codecs
import contextlib
import errno
import io
import os
import sys
from typing import Any

from ooc_isaw.paths import shown_path

STDIN, STDOUT, STDERR = 0, 1, 2
_AS_TYPED = "ooc-isaw"  # The name of our handler for text that the locale cannot encode.


class _Lossy(io.FileIO):
    """What cannot be written is dropped, and not kept to fail again when Python exits."""

    def write(self, data: Any) -> int:
        rest = memoryview(data)
        with contextlib.suppress(OSError):
            while rest:
                rest = rest[os.write(self.fileno(), rest) :]
        return len(data)


def _as_typed(error: Any) -> tuple[str | bytes, int]:
    """A path that is not valid in the locale prints as it was typed, and anything else as an escape."""
    try:
        return codecs.lookup_error("surrogateescape")(error)
    except UnicodeError:
        return codecs.lookup_error("backslashreplace")(error)


def _point_nowhere(descriptor: int, mode: int) -> None:
    opened = os.open(os.devnull, mode)
    os.set_inheritable(opened, True)
    if opened != descriptor:
        os.dup2(opened, descriptor)
        os.close(opened)


def prepare() -> None:
    """A closed descriptor is taken at once: else the next file opened would get it, and our messages with it."""
    for descriptor in (STDIN, STDOUT, STDERR):
        try:
            os.fstat(descriptor)
        except OSError:  # Writing to stdout must go on failing.
            _point_nowhere(descriptor, os.O_WRONLY if descriptor == STDERR else os.O_RDONLY)
    codecs.register_error(_AS_TYPED, _as_typed)
    if sys.stdout is None:
        sys.stdout = open(STDOUT, "w", closefd=False)  # noqa: SIM115
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors=_AS_TYPED)
    if sys.stderr is sys.__stderr__:
        encoding = getattr(sys.stderr, "encoding", None)
        sys.stderr = io.TextIOWrapper(_Lossy(STDERR, "w", closefd=False), encoding, _AS_TYPED, write_through=True)


def settle() -> None:
    """Else Python would try stdout again as it exits, and turn the status into 120."""
    try:
        sys.stdout.flush()
    except (OSError, ValueError):
        _point_nowhere(STDOUT, os.O_WRONLY)


def cause_of(error: OSError) -> str:
    """For an error that nothing has explained. One without a file's name need not be stdout's."""
    reason = error.strerror or str(error)
    if error.filename:
        return f"cannot use {shown_path(str(error.filename))}: {reason}"
    if error.errno in (errno.EBADF, errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return f"cannot write the output: {'standard output is closed' if error.errno == errno.EBADF else reason}"
    return f"the system refused a request: {reason}"
