"""Predict a run on this machine: time a short one, and scale it by the predicted cost."""

import functools
import math
import shlex
import threading
from dataclasses import dataclass, replace
from pathlib import Path

from ooc_isaw.engine.forecast import forecast
from ooc_isaw.engine.progress import Observer
from ooc_isaw.engine.schedule import Tuning
from ooc_isaw.errors import InputError, Stopped
from ooc_isaw.formats.reading import shipped_table
from ooc_isaw.jobs import trial as trials
from ooc_isaw.jobs.advice import advice
from ooc_isaw.jobs.display import observing
from ooc_isaw.jobs.job import budget_for
from ooc_isaw.jobs.request import Request
from ooc_isaw.runs.finding import DEFAULT_DB, DbPath, anchored, db_path
from ooc_isaw.runs.sharing import Share, lanes_of
from ooc_isaw.runs.spec import Spec
from ooc_isaw.units import Duration, duration_text, seconds_in, size_text
from ooc_isaw.worker import limits
from ooc_isaw.worker.budget import Budget

# What a run takes however short it is: starting Python, and the passes that are too small to share.
LEAST_SECONDS = 0.5


@dataclass(frozen=True)
class Estimate:
    N: int
    workers: int
    memory: int
    seconds: float
    peak_disk: int
    bytes_written: int
    free_disk: int
    sweep: str = "rows"
    sizes: bool = False
    part: str | None = None
    model: str = "walk"
    command: str = ""  # That starts the run.
    shipped: bool = False  # Whether the table in the package has these counts already, with sizes if they are asked.


def estimate(
    N: int | None = None,
    db: DbPath = DEFAULT_DB,
    *,
    within: Duration | None = None,
    model: str | None = None,
    sweep: str | None = None,
    sizes: bool = False,
    part: Share | None = None,
    lane: int | None = None,
    memory: int | str | None = None,
    workers: int | None = None,
    progress: Observer | bool | None = None,
    stop: threading.Event | None = None,
) -> Estimate:
    """The time and disk of a run with these options, from its start. It takes up to 30 s, and leaves nothing.

    With `within`, a time such as "8h", in place of N: the longest run that fits that time, the memory and the disk.
    """
    if (N is None) == (within is None):
        raise InputError("give either N, or a time within which the run must end.", option="--within")
    with observing(progress) as observer:
        spec = Spec.checked(N, model=model, sweep=sweep, sizes=sizes, part=part, lane=lane)
        machine = _Machine(db_path(db), Request(memory, workers, progress=observer, stop=stop))
        if within is None:
            return machine.of_run(spec.completed())
        if lane is not None:
            raise InputError("a lane belongs to one length. Give N with the lane, or leave the lane out.", option="--N")
        return machine.longest_run(spec, seconds_in(within, "the time to run within"))


def _is_shipped(spec: Spec) -> bool:
    if spec.part or not spec.definition.is_shipped:
        return False
    table = shipped_table(spec.definition.name)
    return spec.N in (table.size_lengths if "sizes" in spec.extras else table.lengths)


class _Machine:
    """This machine, with the memory, the workers and the disk that are asked for."""

    def __init__(self, db: Path, request: Request) -> None:
        self._typed_db, self._db, self._request = db, anchored(db), request
        self._trial, self._cores = trials.Trial(request.progress), limits.usable_cores()

    def of_run(self, spec: Spec) -> Estimate:
        tried = self._try(spec, self._budget(spec)[0])
        guess = self._predicted(spec)
        if tried == spec and (made := self._trial.provenance):
            guess = replace(guess, **{name: made[name] for name in ("seconds", "peak_disk", "bytes_written")})
        self._trial.tell(guess.N, advice(spec.make_sweep(), spec.part, guess.seconds))
        return self._finished(guess)

    def longest_run(self, spec: Spec, seconds: float) -> Estimate:
        """By the sweep that has least work for long chains, unless one is named."""
        model = spec.definition
        short = replace(spec, N=model.trial_length, part=None)
        sweep = min(short.capable_sweeps() or [short.make_sweep()], key=lambda sweep: sweep.cost.work(model.longest))
        runs = [replace(Spec.of_sweep(sweep, spec.part), N=N) for N in range(sweep.longest + 1) if N in model.lengths]
        self._budget(runs[0])  # It names the least memory, if no run has enough.
        if lack := self._lack(runs[0], seconds):
            raise InputError(f"no run fits: {lack}. Allow more time, or choose a disk with more room.")
        self._try(Spec.of_sweep(sweep))
        best = runs[0]
        for run in runs[1:]:
            if lack := self._lack(run, seconds):
                break
            best = run
        guess = self._predicted(best)
        self._trial.tell(guess.N, lack or f"N = {guess.N} is the longest that the sweep '{sweep.name}' can count")
        return self._finished(guess)

    def _lack(self, run: Spec, seconds: float = math.inf) -> str | None:
        try:
            guess = self._predicted(run)
        except InputError:
            return f"N = {run.N} would need more memory"
        if guess.seconds > seconds:
            return f"N = {run.N} would take {duration_text(guess.seconds)}"
        if guess.peak_disk > guess.free_disk:
            return f"N = {run.N} would need {size_text(guess.peak_disk)} of disk"
        return None

    def _budget(self, spec: Spec) -> tuple[Budget, int]:
        return budget_for(spec, self._db, self._request.cap, self._request.workers)

    def _try(self, spec: Spec, budget: Budget | None = None) -> Spec:
        """Time the run itself if it is short, or else the longest short one that fits here. Returns that run.

        Each worker has a core of its own, and the workspace that `budget` gives it.
        """
        model, N = spec.definition, spec.N or 0
        runs = [replace(spec, N=n, part=None) for n in range(min(N, model.trial_length + 1)) if n in model.lengths]
        runs += [spec] * (model.trial_length >= N)
        tried = next((run for run in reversed(runs) if not self._lack(run)), runs[0])
        budget = budget or self._budget(tried)[0]
        request = replace(self._request, workers=min(budget.workers, self._cores), tuning=Tuning(budget.capacity))
        self._trial.run(tried, self._db, request)
        return tried

    @functools.cached_property
    def _disk_speed(self) -> float:
        return trials.disk_speed(self._db)

    def _predicted(self, spec: Spec) -> Estimate:
        """Until the trial has been made, the time is only the least that any run takes."""
        sweep, (budget, free) = spec.make_sweep(), self._budget(spec)
        cost = forecast(sweep, lanes_of(sweep, spec.part), Tuning(budget.capacity), budget.workers, free)
        seconds = LEAST_SECONDS + max(cost.work_in_turn, cost.work / self._cores) * self._trial.seconds_per_work
        outgrows_page_cache = cost.peak_disk > limits.usable_memory() - budget.memory
        if outgrows_page_cache and self._trial.seconds_per_work:
            seconds = max(seconds, 2 * cost.bytes_written / self._disk_speed)  # Written, and read back.
        figures = (budget.workers, budget.memory, round(seconds, 1), cost.peak_disk, cost.bytes_written, free)
        return Estimate(sweep.N, *figures, **{name: value for name, value in spec.fields.items() if name != "N"})

    def _finished(self, guess: Estimate) -> Estimate:
        if self._request.stop and self._request.stop.is_set():
            raise Stopped("stopped on request")
        if guess.workers > self._cores:
            self._trial.tell(guess.N, f"the time is for the {self._cores} cores that can be used here")
        spec, options = Spec.of(guess), shlex.join(self._request.options.split())
        command = f"ooc-isaw {spec.command('run', self._typed_db)} {options}".rstrip()
        return replace(guess, command=command, shipped=_is_shipped(spec))
