"""The commands `run`, `resume` and `estimate`."""

import contextlib
import dataclasses
import json
import shlex
import shutil
import signal
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NamedTuple

import typer

from ooc_isaw.cli import STARTED, options
from ooc_isaw.cli.display import Display
from ooc_isaw.cli.options import Db, Json, Length, Memory, WhichRun, Workers
from ooc_isaw.cli.signals import Signals
from ooc_isaw.errors import ClusterError, InputError, Stopped, StorageError
from ooc_isaw.units import duration_text, size_text

if TYPE_CHECKING:
    from ooc_isaw.runs.job import Request

TimeLimit = Annotated[
    str | None,
    typer.Option(metavar="TIME", help="Save and exit with status 75 before this long: 90s, 2h or 11:30:00."),
]
Quiet = Annotated[bool, typer.Option("--quiet", "-q", help="Show no progress. Warnings still appear.")]
Scheduler = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="Run on this Dask cluster. --memory is then the cap for each worker."),
]
SchedulerFile = Annotated[str | None, typer.Option(metavar="FILE", help="Run on the Dask cluster that FILE describes.")]
WorkerWait = Annotated[
    str | None, typer.Option(metavar="TIME", help="How long a cluster may be without workers. Default: 30s.")
]
TaskLog = Annotated[str | None, typer.Option(metavar="FILE", help="Append a line of JSON to FILE for each chunk done.")]


class Settings(NamedTuple):
    """The options of `run` and `resume`, as typed."""

    db: str | None
    memory: str | None
    workers: str | None
    time_limit: str | None
    scheduler: str | None
    scheduler_file: str | None
    worker_wait: str | None
    task_log: str | None


def register(app: typer.Typer) -> None:
    for command in (run, resume, estimate):
        app.command()(command)


def run(
    length: Length,
    db: Db = None,
    memory: Memory = None,
    workers: Workers = None,
    time_limit: TimeLimit = None,
    quiet: Quiet = False,
    scheduler: Scheduler = None,
    scheduler_file: SchedulerFile = None,
    worker_wait: WorkerWait = None,
    task_log: TaskLog = None,
) -> None:
    """Count the walks of up to N monomers, and print the table for N.

    The same command again continues an unfinished run, or prints a finished one at once. It is safe to kill
    at any time. `export` gives the shorter chains too.
    """
    settings = Settings(db, memory, workers, time_limit, scheduler, scheduler_file, worker_wait, task_log)
    _carry_out(options.length(length), settings, quiet)


def resume(
    db: Db = None,
    length: WhichRun = None,
    memory: Memory = None,
    workers: Workers = None,
    time_limit: TimeLimit = None,
    quiet: Quiet = False,
    scheduler: Scheduler = None,
    scheduler_file: SchedulerFile = None,
    worker_wait: WorkerWait = None,
    task_log: TaskLog = None,
) -> None:
    """Continue a run from its last checkpoint.

    Memory, workers and the machine may all differ from before.
    """
    from ooc_isaw.runs import catalog

    settings = Settings(db, memory, workers, time_limit, scheduler, scheduler_file, worker_wait, task_log)
    _request(settings)  # A bad option is reported before a missing run.
    _carry_out(catalog.choose(options.db_or_default(db), options.optional_length(length))[0], settings, quiet)


def _request(settings: Settings) -> "Request":
    from ooc_isaw.runs.job import WORKER_WAIT_SECONDS, Request

    request = Request(
        settings.memory,
        options.workers(settings.workers),
        settings.time_limit,
        started=STARTED,
        worker_wait=WORKER_WAIT_SECONDS if settings.worker_wait is None else settings.worker_wait,
    )
    chosen = {
        "--scheduler": settings.scheduler,
        "--scheduler-file": settings.scheduler_file,
        "--workers": settings.workers,
    }
    if len(given := [name for name, value in chosen.items() if value is not None]) > 1:
        raise InputError(f"{' and '.join(given)} each say where the work is done. Give only one.")
    return request


def _program() -> list[str]:
    """How to call us again from the same shell."""
    called = Path(sys.argv[0])
    if called.name == "__main__.py":
        return [sys.executable, "-m", "ooc_isaw"]
    found = shutil.which(called.name)
    return [called.name if found and Path(found).absolute() == called.absolute() else sys.argv[0]]


def _resume_command(N: int, settings: Settings, begun: bool) -> str:
    words = [*_program(), "resume" if begun else "run", "--N", str(N)]
    for name, value in settings._asdict().items():
        words += [] if value is None else [f"--{name.replace('_', '-')}", value]
    return shlex.join(words)


def _carry_out(N: int, settings: Settings, quiet: bool) -> None:
    display, db = Display(quiet), options.db_or_default(settings.db)
    with Signals() as signals, contextlib.ExitStack() as cleanup:
        from ooc_isaw.results.checks import instant_checks
        from ooc_isaw.results.formats.export import as_text
        from ooc_isaw.runs import catalog, job
        from ooc_isaw.runs.task_log import TaskLog

        log = None if settings.task_log is None else cleanup.enter_context(TaskLog(settings.task_log))
        request = dataclasses.replace(_request(settings), progress=display, stop=signals.stop, on_task=log)
        where = catalog.folder_for(db, N)
        (display.warn if settings.db is None else display.say)(f"N = {N}, in the folder {where}")
        try:
            if settings.scheduler is not None or settings.scheduler_file is not None:
                from ooc_isaw.cluster.connection import connect

                client = cleanup.enter_context(connect(settings.scheduler, settings.scheduler_file, signals.stop))
                request = dataclasses.replace(request, client=client)
            table = job.carry_out(N, db, request)
        except Stopped as stopped:
            cause = (
                f"Stopped by {signal.Signals(signals.received).name}" if signals.received else str(stopped).capitalize()
            )
            display.warn(f"{cause}. To continue:\n  {_resume_command(N, settings, N in catalog.find(db))}")
            raise typer.Exit(128 + signals.received if signals.received else stopped.status) from None
        except (StorageError, ClusterError) as error:
            if any(each.N == N and each.state == "interrupted" for each in catalog.status(db)):
                error.args = (f"{error}\nTo continue:\n  {_resume_command(N, settings, begun=True)}",)
            raise
        finally:
            display.clear()
    made = table.provenance
    display.say(f"Finished in {duration_text(made['seconds'])}, with at most {size_text(made['peak_disk'])} on disk.")
    print(as_text(table, N))
    print(
        "\nChecked against:",
        *(f"  {check.name}: {check.detail}" for check in instant_checks(table)),
        sep="\n",
    )


def estimate(
    length: Length, memory: Memory = None, workers: Workers = None, db: Db = None, as_json: Json = False
) -> None:
    """Predict a run's time and disk on this machine.

    It times a short run in a temporary folder under --db, and scales that by a model of the work.
    """
    from ooc_isaw.runs import estimation

    N, display = options.length(length), Display(quiet=False)
    guess = estimation.estimate(
        N, options.db_or_default(db), memory=memory, workers=options.workers(workers), progress=display
    )
    display.clear()
    if as_json:
        print(json.dumps(dataclasses.asdict(guess), indent=2))
        return
    print(f"N = {N} with {guess.workers} worker{'s' * (guess.workers > 1)} and {size_text(guess.memory)} of memory")
    print(f"time           {duration_text(guess.seconds)}")
    print(f"peak disk      {size_text(guess.peak_disk)} ({size_text(guess.free_disk)} free)")
    print(f"bytes written  {size_text(guess.bytes_written)}")
    if guess.peak_disk > guess.free_disk:
        display.warn("note: the disk will not suffice. Choose a --db with more room.")
