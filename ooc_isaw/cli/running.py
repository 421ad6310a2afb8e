"""The commands `run` and `resume`."""

import contextlib
import dataclasses
import shlex
import signal
from typing import TYPE_CHECKING, Annotated

import typer

from ooc_isaw.arguments import path_text
from ooc_isaw.cli import STARTED, options
from ooc_isaw.cli.options import Db, NewRun, WhichRun
from ooc_isaw.cli.output import check_result_file, hand_over_part, hand_over_table, result_is_kept
from ooc_isaw.cli.signals import Signals
from ooc_isaw.cli.words import program
from ooc_isaw.errors import ClusterError, InputError, IsawError, Stopped, StorageError
from ooc_isaw.units import duration_text, size_text

if TYPE_CHECKING:
    from ooc_isaw.jobs.request import Request
    from ooc_isaw.runs.finding import Run

Memory = Annotated[
    str | None,
    typer.Option(
        metavar="SIZE",
        help="Cap on resident memory, such as 512M or 1.5GB. Default: 60% of what may be used.",
    ),
]
Workers = Annotated[str | None, typer.Option(metavar="W", help="How many cores to use. Default: all that may be used.")]


@dataclasses.dataclass(frozen=True)
class Settings:
    """The options of `run` and `resume` that do not choose the run, as typed."""

    db: Db = None
    output: Annotated[
        str | None,
        options.output_option(
            "Write all lengths to FILE, in the format of its ending. For a part: its file, as .json or .json.gz."
        ),
    ] = None
    memory: Memory = None
    workers: Workers = None
    time_limit: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="Save and exit with status 75 before this long: 90s, 2h, 11:30:00 or 2-12."),
    ] = None
    scheduler: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="Run on this Dask cluster. --memory is then the cap for each worker."),
    ] = None
    scheduler_file: Annotated[
        str | None, typer.Option(metavar="FILE", help="Run on the Dask cluster that FILE describes.")
    ] = None
    worker_wait: Annotated[
        str | None, typer.Option(metavar="TIME", help="How long a cluster may be without workers. Default: 30s.")
    ] = None
    task_log: Annotated[
        str | None, typer.Option(metavar="FILE", help="Append a line of JSON to FILE for each chunk done.")
    ] = None


Quiet = Annotated[bool, typer.Option("--quiet", "-q", help="Show no progress. Warnings still appear.")]


def run(new: NewRun, settings: Settings, quiet: Quiet = False) -> None:
    """Count the chains of up to N monomers, and print the table for N.

    The same command again continues an unfinished run, or prints a finished one at once. It is safe to kill
    at any time. `export` gives the shorter chains too.
    """
    from ooc_isaw.jobs import job

    spec, request = new.spec, _request(settings)
    _carry_out(job.plan(options.db_or_default(settings.db), spec), request, settings, quiet)


def resume(which: WhichRun, settings: Settings, quiet: Quiet = False) -> None:
    """Continue a run from its last checkpoint.

    It takes the only unfinished run, or the one that the options choose. Memory, workers and the machine may all
    differ from before.
    """
    from ooc_isaw.runs import catalog

    request = _request(settings)  # A bad option is reported before a missing run.
    _carry_out(catalog.choose(options.db_or_default(settings.db), which.spec), request, settings, quiet)


def _request(settings: Settings) -> "Request":
    from ooc_isaw.jobs.request import Request

    workers = options.workers(settings.workers)
    request = Request(settings.memory, workers, settings.time_limit, worker_wait=settings.worker_wait, started=STARTED)
    chosen = {
        "--scheduler": settings.scheduler,
        "--scheduler-file": settings.scheduler_file,
        "--workers": settings.workers,
    }
    if len(given := [name for name, value in chosen.items() if value is not None]) > 1:
        raise InputError(f"{' and '.join(given)} each say where the work is done. Give only one.")
    return request


def _to_continue(run: "Run", settings: Settings) -> str:
    from ooc_isaw.store.folder import has_begun

    words = [*program(), "resume" if has_begun(run.folder) else "run", *run.options.split()]
    for name, value in dataclasses.asdict(settings).items():
        words += [] if value is None else [f"--{name.replace('_', '-')}", value]
    return f"To continue:\n  {shlex.join(words)}"


def exit_on(stopped: Stopped, signals: Signals) -> tuple[str, typer.Exit]:
    if signals.received:
        return f"Stopped by {signal.Signals(signals.received).name}.", typer.Exit(128 + signals.received)
    return f"{str(stopped).capitalize()}.", typer.Exit(stopped.status)


def _carry_out(run: "Run", request: "Request", settings: Settings, quiet: bool) -> None:
    from ooc_isaw.jobs import job
    from ooc_isaw.jobs.display import Display
    from ooc_isaw.jobs.task_log import TaskLog
    from ooc_isaw.runs import catalog
    from ooc_isaw.runs.finding import db_path
    from ooc_isaw.runs.parts import part

    check_result_file(settings.output, run.spec)
    display = Display(quiet)
    with Signals() as signals, contextlib.ExitStack() as cleanup:
        request = dataclasses.replace(request, progress=display, stop=signals.stop)
        if settings.task_log is not None:
            log = cleanup.enter_context(
                contextlib.closing(TaskLog(path_text(settings.task_log, "--task-log"), display.warn))
            )
            request = dataclasses.replace(request, on_task=log)
        (display.warn if settings.db is None else display.say)(f"{run.spec}, in the folder {run.folder}")
        try:
            if settings.scheduler is not None or settings.scheduler_file is not None:
                from ooc_isaw.cluster.connection import connect
                from ooc_isaw.engine.stopping import Stopping

                stopping = Stopping(signals.stop, request.limit_seconds, request.started)
                patience = None if settings.worker_wait is None else request.wait_seconds
                file = settings.scheduler_file and path_text(settings.scheduler_file, "--scheduler-file")
                client = cleanup.enter_context(connect(settings.scheduler, file, stopping, patience))
                request = dataclasses.replace(request, client=client)
            result = job.finish(run, request)
        except Stopped as stopped:
            cause, ending = exit_on(stopped, signals)
            display.warn(f"{cause} {_to_continue(run, settings)}")
            raise ending from None
        except MemoryError:
            raise IsawError(
                "the system refused more memory. The last checkpoint is kept: resume with a lower --memory."
            ) from None
        except (StorageError, ClusterError) as error:
            if (seen := catalog.glance(run)).state == "interrupted" and seen.widths:
                error.args = (f"{error}\n{_to_continue(run, settings)}",)
            raise
        finally:
            display.clear()
    made = result.provenance
    display.say(f"Finished in {duration_text(made['seconds'])}, with at most {size_text(made['peak_disk'])} on disk.")
    with result_is_kept(run.folder):
        if isinstance(result, part.Part):
            again = run.spec.output_command(db_path(options.db_or_default(settings.db)))
            hand_over_part(result, settings.output, display.say, again)
        else:
            hand_over_table(result, settings.output, display.say)
