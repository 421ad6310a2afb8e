"""Predict a run on this machine: time a short one, and scale it by the predicted cost."""

import functools
import shlex
import threading
from dataclasses import dataclass, replace
from pathlib import Path

from ooc_isaw.engine.forecast import forecast
from ooc_isaw.engine.progress import Observer
from ooc_isaw.engine.schedule import Tuning
from ooc_isaw.errors import InputError
from ooc_isaw.formats.reading import shipped_table
from ooc_isaw.jobs import trial as trials
from ooc_isaw.jobs.advice import advice
from ooc_isaw.jobs.display import observing
from ooc_isaw.jobs.request import Request
from ooc_isaw.runs.finding import DEFAULT_DB, DbPath, anchored, db_path
from ooc_isaw.runs.sharing import Share, lanes_of
from ooc_isaw.runs.spec import Spec
from ooc_isaw.store import files
from ooc_isaw.units import Duration, duration_text, seconds_in, size_text
from ooc_isaw.worker import limits
from ooc_isaw.worker.budget import Budget, plan_budget
from ooc_isaw.worker.compiled import kernels_are_compiled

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
        raise InputError("give either --N, for the cost of that run, or --within, for the longest run in that time.")
    with observing(progress) as observer:
        spec = Spec.checked(N, model=model, sweep=sweep, sizes=sizes, part=part, lane=lane)
        machine = _Machine(db_path(db), Request(memory, workers, progress=observer, stop=stop))
        if within is None:
            return machine.of_run(spec.completed())
        if lane is not None:
            raise InputError("a lane belongs to one length. Give --N with --lane, or leave --lane out.")
        return machine.longest_run(spec, seconds_in(within, "--within"))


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
        budget = self._budget(spec)
        is_short = spec.definition.trial_length >= (spec.N or 0)  # Then the trial is the run itself, and may finish.
        self._try(spec if is_short else replace(spec, N=spec.definition.trial_length, part=None), budget)
        guess = self._predicted(spec, budget)
        if is_short and (made := self._trial.provenance):
            guess = replace(guess, **{name: made[name] for name in ("seconds", "peak_disk", "bytes_written")})
        self._trial.tell(guess.N, advice(spec.make_sweep(), spec.part, guess.seconds))
        return self._finished(guess)

    def longest_run(self, spec: Spec, seconds: float) -> Estimate:
        """By the sweep that has least work for long chains, unless one is named."""
        model = spec.definition
        short = replace(spec, N=model.trial_length, part=None)
        sweep = min(short.capable_sweeps() or [short.make_sweep()], key=lambda sweep: sweep.cost.work(model.longest))
        self._try(Spec.of_sweep(sweep), self._budget(Spec.of_sweep(sweep)))
        best = lack = None
        for N in (N for N in range(sweep.longest + 1) if N in model.lengths):
            run = replace(Spec.of_sweep(sweep, spec.part), N=N)
            try:
                guess = self._predicted(run, self._budget(run))
            except InputError:
                lack = f"N = {N} would need more memory"
                break
            if guess.seconds > seconds:
                lack = f"N = {N} would take {duration_text(guess.seconds)}"
            elif guess.peak_disk > guess.free_disk:
                lack = f"N = {N} would need {size_text(guess.peak_disk)} of disk"
            if lack:
                break
            best = guess
        if best is None:
            raise InputError(f"no run fits: {lack}. Allow more with --within, or choose a --db with more room.")
        self._trial.tell(best.N, lack or f"N = {best.N} is the longest that --sweep {sweep.name} can count")
        return self._finished(best)

    def _budget(self, spec: Spec) -> Budget:
        sweep, request = spec.make_sweep(), self._request
        return plan_budget(sweep, request.cap, request.workers, kernels_are_compiled(sweep), lanes_of(sweep, spec.part))

    def _try(self, spec: Spec, budget: Budget) -> None:
        """Each worker has the workspace that it would have in the run, and a core of its own."""
        workers = min(budget.workers, self._cores)
        self._trial.run(spec, self._db, replace(self._request, workers=workers, tuning=Tuning(budget.capacity)))

    @functools.cached_property
    def _disk_speed(self) -> float:
        return trials.disk_speed(self._db)

    def _predicted(self, spec: Spec, budget: Budget) -> Estimate:
        sweep, free = spec.make_sweep(), files.free_space(self._db)
        cost = forecast(sweep, lanes_of(sweep, spec.part), Tuning(budget.capacity), budget.workers, free)
        seconds = LEAST_SECONDS + max(cost.work_in_turn, cost.work / self._cores) * self._trial.seconds_per_work
        if cost.peak_disk > limits.usable_memory() - budget.memory:  # The tables outgrow the page cache.
            seconds = max(seconds, 2 * cost.bytes_written / self._disk_speed)  # Written, and read back.
        figures = (budget.workers, budget.memory, round(seconds, 1), cost.peak_disk, cost.bytes_written, free)
        return Estimate(sweep.N, *figures, **{name: value for name, value in spec.fields.items() if name != "N"})

    def _finished(self, guess: Estimate) -> Estimate:
        if guess.workers > self._cores:
            self._trial.tell(guess.N, f"the time is for the {self._cores} cores that can be used here")
        spec, options = Spec.of(guess), shlex.join(self._request.options.split())
        command = f"ooc-isaw {spec.command('run', self._typed_db)} {options}".rstrip()
        return replace(guess, command=command, shipped=_is_shipped(spec))
