"""The errors a user can meet. Each message names the cause and the remedy."""


class IsawError(Exception):
    """Base of every expected failure. `status` is the command's exit status."""

    status = 1


class InputError(IsawError, ValueError):
    """An argument or an input file cannot be used."""

    status = 2


class VerificationError(IsawError):
    """A table disagrees with something that is known to be true."""
