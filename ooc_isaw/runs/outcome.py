"""What a finished run gives: its table, the record of how that was made, and the room that its file needs."""

from typing import Any

from ooc_isaw.errors import VerificationError
from ooc_isaw.models.density import DensityOfStates, density_of, first_fault
from ooc_isaw.models.registry import SWEEPS
from ooc_isaw.paths import shown_path
from ooc_isaw.results.keyed import tables_from
from ooc_isaw.runs.finding import Run
from ooc_isaw.runs.sharing import lanes_of
from ooc_isaw.runs.spec import Spec
from ooc_isaw.store.state import RunState
from ooc_isaw.sweep.definition import Harvests, Sweep

_PACKING = 3  # What gzip or npz saves, as a factor.
_REMEDY = (
    "Do not use it. The machine's memory may be faulty: run again in another folder, and report a fault if the "
    "same happens."
)


def provenance_of(state: RunState) -> dict[str, Any]:
    last, lanes = state.jobs[-1], state.lanes.values()
    choice = f"--N {state.N}" if Spec.of(state).is_plain else Spec.of(state).options
    made = {
        "version": last["version"],
        "command": f"ooc-isaw run {choice}{last['options']}",
        "sweep": state.sweep,
        "jobs": state.jobs,
        "seconds": round(state.seconds, 1),
        "peak_disk": state.peak_disk,
        "bytes_written": sum(lane.bytes_written for lane in lanes),
        "entries": sum(lane.entries_made for lane in lanes),
        "largest_table": max((lane.largest_table for lane in lanes), default=0),
    }
    if all("core_seconds" in job for job in state.jobs):  # Jobs of release 1.0.0 did not record them.
        made["core_seconds"] = round(sum(job["core_seconds"] for job in state.jobs), 1)
        made["peak_memory"] = max(job["peak_memory"] for job in state.jobs)
    return made


def tallied(sweep: Sweep, harvests: Harvests, provenance: dict[str, Any]) -> DensityOfStates:
    model = SWEEPS[type(sweep)]
    try:
        return density_of(model, tables_from(model.keys, *sweep.tally(harvests)), provenance)
    except (LookupError, TypeError, ValueError) as error:  # A negative count, say, or sums under impossible keys.
        fault = str(error).removesuffix(".")
        raise VerificationError(f"the result for N = {sweep.N} is wrong: {fault}. {_REMEDY}") from error


def unchecked_table(state: RunState) -> DensityOfStates:
    harvests = {number: lane.harvest for number, lane in state.lanes.items()}
    return tallied(Spec.of(state).make_sweep(), harvests, provenance_of(state))


def checked_table(run: Run, state: RunState) -> DensityOfStates:
    if fault := first_fault(table := unchecked_table(state)):
        raise VerificationError(f"the result in {shown_path(run.folder)} is wrong: {fault}. {_REMEDY}")
    return table


def expected_bytes(spec: Spec, keeps_boxes: bool, is_packed: bool) -> int:
    """A rough and rather low size of the file of this run or part. A key takes about n / 2 values, a box n² / 16."""
    model, sweep = spec.definition, spec.make_sweep()
    has_boxes, lanes = "boxes" in sweep.outputs and keeps_boxes, len(lanes_of(sweep, spec.part))
    copies = 1 if spec.part is None else lanes / (len(sweep.lanes()) or 1) if has_boxes else lanes / 3
    size = sum(
        (n / 2) ** len(model.keys) * (n * n / 16 if has_boxes else 1) * (n / 4 + 3)
        for n in range(sweep.N + 1)
        if n in model.lengths
    )
    return round(size * copies * sweep.reaped_numbers / (_PACKING if is_packed else 1))
