"""The errors a user can meet. Each message names the cause and the remedy."""

import sys
import warnings

from ooc_isaw.terms import for_caller


def warn(message: str) -> None:
    """A `UserWarning`, at the line of the program that called into this package."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(for_caller(message), stacklevel=level)


class IsawError(Exception):
    """Base of every expected failure. `status` is the command's exit status."""

    status = 1

    def __str__(self) -> str:
        return for_caller(super().__str__())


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
