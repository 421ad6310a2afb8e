"""Choose a sweep. Nothing else above `sweep/` names one."""

from ooc_isaw.store.state import RunState
from ooc_isaw.sweep.definition import Sweep
from ooc_isaw.sweep.diagonal.lanes import DiagonalSweep
from ooc_isaw.sweep.rows.lanes import RowSweep

SWEEPS: dict[str, type[Sweep]] = {kind.name: kind for kind in (RowSweep, DiagonalSweep)}
LONGEST_CHAIN = max(kind.longest for kind in SWEEPS.values())


def sweep_of(state: RunState) -> Sweep:
    return SWEEPS[state.sweep](state.N, state.sizes)
