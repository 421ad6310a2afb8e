"""The errors a user can meet. Each message names the cause and the remedy."""


class IsawError(Exception):
    """Base of every expected failure. `status` is the command's exit status."""

    status = 1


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
