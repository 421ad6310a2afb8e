"""Say when another sweep would be much quicker."""

from dataclasses import replace

from ooc_isaw.runs.spec import Spec
from ooc_isaw.sweep.definition import Sweep

# What a unit of work costs one core, for advice that is given before anything has been timed.
USUAL_SECONDS_PER_WORK = 22e-9
WORTH_SAYING_SECONDS = 180.0


def advice(sweep: Sweep, part: str | None, seconds: float, done: float = 0.0) -> str | None:
    """One line, if starting anew with another sweep would save more than a few minutes of a run of `seconds`."""
    if part and part.startswith("lane"):  # No other sweep has that lane.
        return None
    others = replace(Spec.of_sweep(sweep), sweep=None).capable_sweeps()
    best = min(others, key=lambda other: other.cost.work(sweep.N))
    ratio = best.cost.work(sweep.N) / sweep.cost.work(sweep.N)
    if seconds * (1 - done - ratio) <= WORTH_SAYING_SECONDS:
        return None
    loss = ", but gives no boxes" if "boxes" in sweep.outputs and "boxes" not in best.outputs else ""
    return f"the sweep '{best.name}' gives the same counts with about {ratio:.0%} of the work{loss}"
