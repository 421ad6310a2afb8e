"""Whole sweeps through the engine's schedule, with no run around them."""

from ooc_isaw.engine.schedule import Schedule, Tuning
from ooc_isaw.store.state import Lane, RunState
from ooc_isaw.worker import kernels
from ooc_isaw.worker.execution import run_task
from ooc_isaw.worker.workspace import Capacity

ROOMY = Tuning(Capacity(100_000))


def swept(folder, sweep, tuning=ROOMY, lanes=None, watch=lambda lane: None):
    """The finished state. `watch` sees the lane after each task."""
    lanes = {number: Lane(number) for number in (sweep.lanes() if lanes is None else lanes)}
    state = RunState(sweep.N, tuning.capacity.limb_bits, lanes)
    schedule = Schedule(sweep, state, folder, tuning, lambda shards: None)
    for lane in lanes.values():
        while not lane.finished:
            ticket = schedule.take(lane, 1)
            if (outcome := run_task(ticket.task)).ending == kernels.DONE:
                schedule.accept(ticket, outcome)
            else:
                schedule.shorten_pass(ticket)
            watch(lane)
    return state


def counts_of(folder, sweep, tuning=ROOMY, lanes=None):
    state = swept(folder, sweep, tuning, lanes)
    return sweep.tally({number: lane.harvest for number, lane in state.lanes.items()}).counts
