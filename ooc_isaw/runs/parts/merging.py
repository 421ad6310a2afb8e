"""Add parts up to a table. It goes by lanes, so parts may overlap, and may have been cut in any way."""

import itertools
import shlex
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from ooc_isaw.arguments import one_or_several
from ooc_isaw.errors import InputError, VerificationError, warn
from ooc_isaw.models.density import DensityOfStates
from ooc_isaw.models.verification import verify
from ooc_isaw.paths import shown_path
from ooc_isaw.results.checks import first_failure
from ooc_isaw.results.lengths import format_lengths
from ooc_isaw.runs import outcome
from ooc_isaw.runs.finding import DbPath
from ooc_isaw.runs.parts.gathering import Gathered, Named, gather
from ooc_isaw.runs.parts.part import LARGEST, SUMMED, SUMMED_BY_LANE, Part
from ooc_isaw.runs.sharing import division_of, share_out
from ooc_isaw.runs.spec import Spec
from ooc_isaw.sweep.definition import Sweep
from ooc_isaw.version import __version__

MOST_NAMED = 4  # Lanes that a line of a message names.


def merge(parts: Part | DbPath | Iterable[Part | DbPath], *, model: str | None = None) -> DensityOfStates:
    """The table of parts that cover every lane, provided that it passes every check.

    Each is a `Part`, a part's file, or a folder. A folder stands for the files and the finished runs of parts in it:
    those of `model`, if it holds several models. `provenance["compared"]` lists the lanes that were counted twice.
    """
    return merged(one_or_several(parts), model, lambda _: None)


def merged(parts: list[Any], model: str | None, say: Callable[[str], None]) -> DensityOfStates:
    """`say` hears which lanes were compared."""
    found = gather(parts, wanted := Spec.checked(model=model))
    if not (given := found.parts):
        remedy = "Resume the unfinished ones." if found.unfinished else "Give the parts' files, or their folder."
        raise InputError(
            f"{_passed_over(found)}there is no finished part to merge. {remedy}",
            commands=[run.spec.command("resume", run.folder) for run in found.unfinished],
        )
    if len(kinds := dict.fromkeys(named.whole for named in given)) > 1:
        groups = {kind: [named.name for named in given if named.whole == kind] for kind in kinds}
        each = (f"{shown_path(names[0])} is of N = {kind.N} ({kind.kind})" for kind, names in groups.items())
        raise InputError(
            f"the parts are of different runs: {', and '.join(each)}. Merge the parts of one run.",
            commands=[kind.merge_command(names) for kind, names in groups.items()],
        )
    if not wanted.matches(spec := given[0].whole):
        raise InputError(f"the parts are of the model {spec.model}, not {model}. Leave it out.", option="--model")
    holders = _by_lane(sweep := spec.make_sweep(), given)
    if missing := [lane for lane in sweep.lanes() if lane not in holders]:
        raise _incomplete(sweep, missing, found)
    sources = {lane: each[0] for lane, each in holders.items()}
    compared = [lane for lane, each in holders.items() if any(_are_independent(each[0], other) for other in each)]
    harvests = {lane: named.part.harvests[lane] for lane, named in sources.items()}
    table = outcome.tallied(sweep, harvests, _provenance(sweep, given, sources) | {"compared": compared})
    if fault := first_failure(verify(table)):
        raise VerificationError(
            f"the parts add up to a wrong table: {fault}. A machine's memory may be faulty. Run the parts again "
            "in new folders, and merge both sets: that names the lane."
        )
    for reason in found.passed_over:
        warn(f"passed over: {reason}")
    say(f"The {len(sources)} lanes of N = {table.N} add up, and pass every check.")
    say(_comparisons(compared, [lane for lane, each in holders.items() if each[1:] and lane not in compared]))
    return table


def _by_lane(sweep: Sweep, given: list[Named]) -> dict[int, list[Named]]:
    """The parts that have each lane. They must agree."""
    holders: dict[int, list[Named]] = {}
    for named in given:
        for lane, harvest in named.part.harvests.items():
            if lane not in sweep.lanes():
                raise InputError(
                    f"{shown_path(named.name)} has a lane {lane}, which N = {sweep.N} has not. Leave it out."
                )
            holders.setdefault(lane, []).append(named)
            if (first := holders[lane][0]).part.harvests[lane] != harvest:
                unused = next(path for count in itertools.count(1) if not (path := Path(f"recount{count}")).exists())
                raise VerificationError(
                    f"{shown_path(first.name)} and {shown_path(named.name)} disagree on {_lane_text(sweep, lane)}, so "
                    "one is wrong. To learn which, count that lane again, and merge its file with each of the two.",
                    commands=[Spec.of_sweep(sweep, f"lane {lane}").output_command(unused)],
                )
    return dict(sorted(holders.items()))


def _are_independent(one: Named, other: Named) -> bool:
    """A run and its file, or two copies of a file, record the same jobs. Their agreement confirms nothing."""
    return (one.part.part, one.part.provenance["jobs"]) != (other.part.part, other.part.provenance["jobs"])


def _comparisons(compared: list[int], copied: list[int]) -> str:
    def lanes(numbers: list[int]) -> str:
        return f"lane{'s' * (len(numbers) > 1)} {format_lengths(numbers, dots=False)}"

    text = (
        f"Compared {lanes(compared)}: separate runs agree."
        if compared
        else "No lane was counted twice, so none was compared."
    )
    return text + f" For {lanes(copied)} there were only copies of one run." * bool(copied)


def _lane_text(sweep: Sweep, lane: int) -> str:
    return f"lane {lane} ({sweep.lane_name(lane)})"


def _passed_over(found: Gathered) -> str:
    """Any of these files may be the very part that is missing."""
    return "".join(f"{reason}\n" for reason in found.passed_over) + "So " * bool(found.passed_over)


def _incomplete(sweep: Sweep, missing: list[int], found: Gathered) -> InputError:
    """The commands cut the run as finely as any given part does. A run that has begun goes on in its own folder."""
    labels = [f"lane {lane}" for lane in missing]
    if count := max(division_of(named.part.part) or 0 for named in found.parts):
        shares = enumerate(share_out(sweep, count), 1)
        labels = [f"part {index}/{count}" for index, lanes in shares if {*lanes} & {*missing}]
    specs, begun = (Spec.of_sweep(sweep, label) for label in labels), dict(found.unfinished)
    named = ", ".join(_lane_text(sweep, lane) for lane in missing[:MOST_NAMED])
    more = f" and {len(missing) - MOST_NAMED} more" if len(missing) > MOST_NAMED else ""
    return InputError(
        f"{_passed_over(found)}the parts lack {named}{more}. Count those, and merge again with the new files too.",
        commands=[spec.output_command(begun.get(spec, Path())) for spec in specs],
    )


def _provenance(sweep: Sweep, given: list[Named], sources: dict[int, Named]) -> dict[str, Any]:
    """A run's own fields, over the parts that were used, and what each of those and each lane took."""
    used = [named for named in given if any(named is source for source in sources.values())] or given[:1]
    made = [named.part.provenance for named in used]
    lanes = {str(lane): named.part.provenance["lanes"][str(lane)] for lane, named in sources.items()}
    return {
        "version": __version__,
        "command": shlex.join(["ooc-isaw", "merge", *(Path(named.name).name for named in used)]),
        "sweep": sweep.name,
        "jobs": [job for each in made for job in each["jobs"]],
        **{name: round(sum(each[name] for each in made), 1) for name in SUMMED},
        **{name: max(each[name] for each in made) for name in LARGEST},
        **{name: sum(lane[name] for lane in lanes.values()) for name in SUMMED_BY_LANE},
        "parts": [
            {name: value for name, value in part.provenance.items() if name != "jobs"} | {"lanes": list(part.lanes)}
            for _, part in used
        ],
        "lanes": lanes,
    }
