"""One lane at a time, with no run around it."""

from collections import Counter

from ooc_isaw.engine.schedule import Schedule, Tuning
from ooc_isaw.store.state import Lane, RunState
from ooc_isaw.worker import kernels
from ooc_isaw.worker.execution import run_task
from ooc_isaw.worker.workspace import Capacity


def sweep_lane(folder, sweep, lane, limb_bits=63, capacity=None, **cuts):
    """Its harvest. `cuts` are further fields of its `Tuning`."""
    tuning = Tuning(capacity or Capacity(100_000, limb_bits=limb_bits), **cuts)
    state = RunState(sweep.N, tuning.capacity.limb_bits, {lane: Lane(lane)})
    schedule = Schedule(sweep, state, folder, tuning, lambda shards: None)
    while not state.finished:
        ticket = schedule.take(state.lanes[lane], 1)
        if (outcome := run_task(ticket.task)).ending == kernels.DONE:
            schedule.accept(ticket, outcome)
        else:
            schedule.shorten_pass(ticket)
    return Counter({key: number for key, number in state.lanes[lane].harvest.items() if number})
