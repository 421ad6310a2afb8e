"""The errors a user can meet. Each message names the cause and the remedy."""

import re
import sys
import warnings
from collections.abc import Iterable

# What could move a terminal's cursor or reorder a line. A message may have several lines, so a newline stays.
_CONTROLS = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")


def printable(message: str) -> str:
    """With each control character as an escape. Every message passes through here, since any may quote a user."""
    return _CONTROLS.sub(lambda found: ascii(found[0])[1:-1], message)


def warn(message: str) -> None:
    """A `UserWarning`, at the line of the program that called into this package."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(printable(message), stacklevel=level)


class IsawError(Exception):
    """Base of every expected failure. `status` is the command's exit status.

    Write the message once, in words that suit a command's user and a Python caller alike: "give the model". What only
    a command line can use goes beside it, and only `cli` prints that. `option` is the option that settles the matter,
    as "--model" or "--columns K,lng". `commands` are to be pasted, and lack the program's name: "resume --N 40".
    """

    status = 1

    def __init__(self, message: str, *, option: str | None = None, commands: Iterable[str] = ()) -> None:
        super().__init__(printable(message))
        self.option, self.commands = option, tuple(commands)


class InputError(IsawError, ValueError):
    """An argument or an input file cannot be used."""

    status = 2


class VerificationError(IsawError):
    """A table disagrees with something that is known to be true."""


class StorageError(IsawError):
    """The run's folder cannot be read or written: a full disk, say. The last checkpoint stands."""


class DamageError(StorageError):
    """A file is not what was written."""


class BusyError(IsawError):
    """Another process holds the run."""


class ClusterError(IsawError):
    """The Dask cluster cannot be used. The last checkpoint stands."""


class Stopped(IsawError):
    """The run was asked to stop, or reached its time limit. It is saved, and can be resumed."""

    status = 75
