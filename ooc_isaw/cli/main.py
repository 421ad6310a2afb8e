"""The `ooc-isaw` entry point: the commands, and how each kind of failure ends."""

import functools
import gc
import itertools
import signal
import sys
import warnings
from collections.abc import Callable
from typing import Annotated, Any, NoReturn

import typer
from typer.core import TyperGroup

from ooc_isaw.cli import (
    comparing,
    completion,
    estimating,
    limit,
    manage,
    options,
    physics,
    plotting,
    running,
    series,
    shapes,
    streams,
    tables,
    theta,
)
from ooc_isaw.cli.output import explained, say
from ooc_isaw.errors import IsawError
from ooc_isaw.version import __version__

gc.freeze()  # What was imported lives to the end, so the collector need not search it, not even at exit.

# As `--help` lists them: what needs no run comes first.
COMMANDS: dict[str, list[Callable[..., None]]] = {
    "Physics, from the shipped tables or your own": [
        *(physics.thermo, plotting.plot, comparing.compare, physics.phases),
        *(theta.theta, series.series, limit.limit, physics.zeros, shapes.shapes),
    ],
    "Count a table of your own": [
        *(estimating.estimate, running.run, running.resume),
        *(manage.status, tables.merge, manage.inspect, manage.clean),
    ],
    "Write and check the exact counts": [tables.export, tables.verify],
}


class _Sections(TyperGroup):
    """typer groups commands only in its rich help, which is slow to load."""

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        width = max(map(len, self.commands))
        for heading, functions in COMMANDS.items():
            names = [function.__name__ for function in functions]
            with formatter.section(heading):
                formatter.write_dl([(name.ljust(width), self.commands[name].get_short_help_str(100)) for name in names])


app = typer.Typer(
    cls=_Sections,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    no_args_is_help=True,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
for command in itertools.chain(*COMMANDS.values()):
    app.command()(options.spread(command))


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
    """Exact thermodynamics of a polymer on the square lattice, from its density of states: the number of
    self-avoiding walks of N monomers (N - 1 steps) that have K contacts.

    Most questions need no run, since tables come with the package. Start with:

    \b
      ooc-isaw thermo --N 40 --T 1.5
    """


def _fail(message: str, status: int) -> NoReturn:
    say(f"error: {message}")
    sys.exit(status)


@functools.cache
def _group() -> Any:
    group = typer.main.get_command(app)
    next(each for each in group.params if each.name == "install_completion").callback = completion.install
    return group


def _dispatch() -> None:
    try:
        with warnings.catch_warnings(action="default", category=UserWarning):
            warnings.showwarning = lambda message, *_, **__: say(f"note: {message}")
            _group()(sys.argv[1:], prog_name="ooc-isaw")
    except SystemExit as ending:
        if isinstance(ending.__context__, BrokenPipeError):  # typer has turned it into status 1.
            raise ending.__context__ from None
        if not ending.code:
            sys.stdout.flush()  # It is no success until the output has arrived.
        raise


def main() -> None:
    streams.prepare()
    try:
        _dispatch()
    except IsawError as error:
        _fail(explained(error), error.status)
    except MemoryError:
        _fail("the system refused more memory. Ask for less at once, or raise the limit (ulimit -v).", 1)
    except ModuleNotFoundError as error:
        if error.name not in ("fcntl", "resource"):
            raise
        _fail("runs need a POSIX system. On Windows, use WSL.", 1)
    except BrokenPipeError:
        sys.exit(128 + signal.SIGPIPE)
    except OSError as error:
        _fail(f"{streams.cause_of(error)}. Put that right, and give the command again.", 1)
    finally:
        streams.settle()
