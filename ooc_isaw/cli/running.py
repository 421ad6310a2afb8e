"""The commands `run` and `resume`."""

from __future__ import annotations

import contextlib
import dataclasses
import signal
from typing import TYPE_CHECKING, Annotated

import typer

from ooc_isaw.arguments import path_text
from ooc_isaw.cli import STARTED, options
from ooc_isaw.cli.options import Db, WhichRun
from ooc_isaw.cli.output import Say, check_result_file, deliver, hand_over_table, to_paste
from ooc_isaw.cli.signals import Signals
from ooc_isaw.errors import ClusterError, InputError, IsawError, Stopped, StorageError
from ooc_isaw.models.registry import DEFAULT
from ooc_isaw.paths import quoted, shown_path
from ooc_isaw.units import duration_text, size_text

if TYPE_CHECKING:
    from ooc_isaw.jobs.request import Request
    from ooc_isaw.runs.finding import Run
    from ooc_isaw.runs.parts.part import Part
    from ooc_isaw.runs.spec import Spec

Memory = Annotated[
    str | None,
    typer.Option(metavar="SIZE", help="Cap on resident memory, as 512M or 1.5GB. Default: 60% of what may be used."),
]
Workers = Annotated[int | None, typer.Option(metavar="W", help="How many cores to use. Default: all that may be used.")]


@dataclasses.dataclass(frozen=True)
class Settings:
    """The options of `run` and `resume` that do not choose the run, as typed."""

    db: Db = "."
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
Monomers = Annotated[int | None, typer.Argument(metavar="N", help="The same as --N.")]


def run(new: WhichRun, settings: Settings, monomers: Monomers = None, quiet: Quiet = False) -> None:
    """Count the chains of up to N monomers, and print the table for N.

    The same command again continues an unfinished run, or prints a finished one at once. It is safe to kill
    at any time. `export` gives the shorter chains too.
    """
    from ooc_isaw.jobs import job

    if (spec := _spec(dataclasses.replace(new, model=new.model or DEFAULT.name), monomers)).N is None:
        raise InputError("give the number of monomers, as in --N 30.")
    _carry_out(job.plan(settings.db, spec), _request(settings), settings, quiet)


def resume(which: WhichRun, settings: Settings, monomers: Monomers = None, quiet: Quiet = False) -> None:
    """Continue a run from its last checkpoint.

    It takes the only unfinished run, or the one that the options choose. Memory, workers and the machine may all
    differ from before.
    """
    from ooc_isaw.runs import catalog

    request = _request(settings)  # A bad option is reported before a missing run.
    _carry_out(catalog.choose(settings.db, _spec(which, monomers)), request, settings, quiet)


def _spec(which: WhichRun, monomers: int | None) -> Spec:
    if monomers is not None and which.N is not None:
        raise InputError(f"the length is given twice, as {monomers} and as --N {which.N}. Give it once.")
    return (which if monomers is None else dataclasses.replace(which, N=monomers)).spec


def _request(settings: Settings) -> Request:
    from ooc_isaw.jobs.request import Request

    if sum(each is not None for each in (settings.scheduler, settings.scheduler_file, settings.workers)) > 1:
        raise InputError("--scheduler, --scheduler-file and --workers each say where the work is done. Give only one.")
    return Request(
        settings.memory, settings.workers, settings.time_limit, worker_wait=settings.worker_wait, started=STARTED
    )


def _continuing(run: Run, settings: Settings) -> str:
    """The command that goes on with this run."""
    from ooc_isaw.store.folder import has_begun

    given = ((name, value) for name, value in vars(settings).items() if value != getattr(Settings, name))
    typed = "".join(f" --{name.replace('_', '-')} {quoted(str(value))}" for name, value in given)
    return run.spec.command("resume" if has_begun(run.folder) else "run") + typed


def _carry_out(run: Run, request: Request, settings: Settings, quiet: bool) -> None:
    from ooc_isaw.jobs import job
    from ooc_isaw.jobs.display import Display
    from ooc_isaw.jobs.task_log import TaskLog
    from ooc_isaw.runs import catalog
    from ooc_isaw.runs.parts.part import Part

    check_result_file(settings.output, run.spec)
    display = Display(quiet)
    with Signals() as signals, contextlib.ExitStack() as cleanup:
        request = dataclasses.replace(request, progress=display, stop=signals.stop)
        if settings.task_log is not None:
            log = cleanup.enter_context(
                contextlib.closing(TaskLog(path_text(settings.task_log, "--task-log"), display.warn))
            )
            request = dataclasses.replace(request, on_task=log)
        (display.warn if settings.db == "." else display.say)(f"{run.spec}, in the folder {shown_path(run.folder)}")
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
            if signals.received == signal.SIGINT:  # It came after the last chunk. A queue's warning can be let pass.
                raise Stopped("stopped on request")
        except Stopped as stopped:
            stopped.commands = (_continuing(run, settings),)
            raise
        except MemoryError:
            raise IsawError(
                "the system refused more memory. The last checkpoint is kept: resume with a lower --memory."
            ) from None
        except (StorageError, ClusterError) as error:
            if (seen := catalog.glance(run)).state == "interrupted" and seen.widths:
                error.args, error.commands = (f"{error}\nTo continue:",), (_continuing(run, settings),)
            raise
        finally:
            display.clear()
    made = result.provenance
    display.say(f"Finished in {duration_text(made['seconds'])}, with at most {size_text(made['peak_disk'])} on disk.")
    try:
        if isinstance(result, Part):
            _hand_over_part(result, run.spec, settings, display.say)
        else:
            hand_over_table(result, settings.output, display.say)
    except IsawError as error:
        error.args = (
            f"{error} The result is safe in {shown_path(run.folder)}, so the command will then finish at once.",
        )
        raise


def _hand_over_part(part: Part, spec: Spec, settings: Settings, say: Say) -> None:
    from ooc_isaw.results.lengths import format_lengths
    from ooc_isaw.runs.finding import db_path
    from ooc_isaw.runs.parts.part import as_bytes

    if settings.output is not None:
        return deliver(as_bytes(part, settings.output), settings.output, "json", say)
    print(f"N = {part.N}, {part.part}, is finished. Its lanes: {format_lengths(part.lanes) or 'none'}.")
    return say(f"To write its file for `merge`:{to_paste(spec.output_command(db_path(settings.db)))}")
