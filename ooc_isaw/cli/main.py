"""The `ooc-isaw` entry point: the commands, and how each kind of failure ends."""

import contextlib
import os
import signal
import sys
from typing import Annotated

import typer

from ooc_isaw.cli import manage, physics, running, tables
from ooc_isaw.errors import InputError, IsawError
from ooc_isaw.version import __version__

app = typer.Typer(
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    no_args_is_help=True,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
for commands in (running, manage, tables, physics):
    commands.register(app)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"ooc-isaw {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Exact density of states of a square-lattice polymer: the number of self-avoiding walks of N monomers
    (N - 1 steps) that have K contacts.

    Start with: ooc-isaw run --N 30
    """


def _point_to_capital_n(arguments: list[str]) -> None:
    typed = [word.partition("=")[0] for word in arguments]
    own = {"--n"} if arguments[:1] == ["inspect"] else set()  # There it is the paper's partial length.
    if wrong := ({"--n", "-n", "-N"} - own).intersection(typed):
        raise InputError(
            f"there is no option {min(wrong)}. The number of monomers is --N, with two dashes and a capital."
        )


def _drop_stdout() -> None:
    """Else Python would try to flush it again as it exits, and complain."""
    with contextlib.suppress(OSError, ValueError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _fail(message: str, status: int) -> None:
    with contextlib.suppress(OSError):  # The log may be on the disk that is full.
        print(f"error: {message}", file=sys.stderr)
    sys.exit(status)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):  # A path that is not valid in the locale prints as it was typed.
        with contextlib.suppress(AttributeError):
            stream.reconfigure(errors="surrogateescape")  # type: ignore[union-attr]
    try:
        try:
            _point_to_capital_n(sys.argv[1:])
            app(prog_name="ooc-isaw")
        finally:
            sys.stdout.flush()
    except IsawError as error:
        _fail(str(error), error.status)
    except MemoryError:
        _fail("the system refused more memory. The last checkpoint is kept: resume with a lower --memory.", 1)
    except ModuleNotFoundError as error:
        if error.name not in ("fcntl", "resource"):
            raise
        _fail("runs need a POSIX system. On Windows, use WSL.", 1)
    except BrokenPipeError:
        _drop_stdout()
        sys.exit(128 + signal.SIGPIPE)
    except OSError as error:
        _drop_stdout()
        where = f"use {error.filename}" if error.filename else "write the output"
        _fail(f"cannot {where}: {error.strerror or error}. Put that right, and give the command again.", 1)
