"""Add parts up to a table. It goes by lanes, so parts may overlap, and may have been cut in any way."""

import itertools
import shlex
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from ooc_isaw.arguments import one_or_several
from ooc_isaw.errors import InputError, VerificationError
from ooc_isaw.models.density import DensityOfStates
from ooc_isaw.models.registry import option_for
from ooc_isaw.models.verification import verify
from ooc_isaw.paths import pasted
from ooc_isaw.results.checks import first_failure
from ooc_isaw.results.lengths import format_lengths
from ooc_isaw.runs import outcome
from ooc_isaw.runs.finding import DbPath, Run
from ooc_isaw.runs.parts.gathering import Gathered, Named, gather
from ooc_isaw.runs.parts.part import LARGEST, SUMMED, SUMMED_BY_LANE, Part
from ooc_isaw.runs.parts.sharing import division_of, lanes_of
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


def merged(
    parts: list[Any], model: str | None, say: Callable[[str], None], output: str | None = None
) -> DensityOfStates:
    """`say` hears what was passed over and what was compared. `output` is for the commands that an error gives."""
    wanted, ending = Spec.checked(model=model), "" if output is None else f" --output {pasted(output)}"
    found = gather(parts, wanted)
    if not (given := found.parts):
        resuming = _lines(map(_resuming, found.unfinished))
        remedy = f"Finish these, and merge again:{resuming}" if resuming else "Give the parts' files, or their folder."
        raise InputError(f"{_passed_over(found)}there is no finished part to merge. {remedy}")
    sweep = _common_sweep(given, ending)
    if not wanted.matches(spec := Spec.of_sweep(sweep)):
        raise InputError(
            f"{given[0].shown} is a part of {spec.definition.noun}, and not of --model {model}. Leave that out."
        )
    holders = _by_lane(sweep, given)
    if missing := [lane for lane in sweep.lanes() if lane not in holders]:
        raise _incomplete(sweep, missing, found, option_for(spec.definition) + ending)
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
        say(f"Passed over: {reason}")
    say(f"The {len(sources)} lanes of N = {table.N} add up, and pass every check.")
    say(_comparisons(compared, [lane for lane, each in holders.items() if each[1:] and lane not in compared]))
    return table


def _common_sweep(given: list[Named], ending: str) -> Sweep:
    first, kinds = given[0], dict.fromkeys(named.whole for named in given)
    if other := next((named for named in given if named.whole != first.whole), None):
        remedy = "Give only the parts of one run."
        if all(named.is_path for named in given):
            groups = ([named.name for named in given if named.whole == kind] for kind in kinds)
            remedy = f"Merge the parts of one run:{_lines(_merging(paths, ending) for paths in groups)}"
        raise InputError(
            f"{other.shown} is a part of N = {other.whole.N} ({other.whole.kind}), but {first.shown} is of "
            f"N = {first.whole.N} ({first.whole.kind}). {remedy}"
        )
    return first.whole.make_sweep()


def _by_lane(sweep: Sweep, given: list[Named]) -> dict[int, list[Named]]:
    """The parts that have each lane. They must agree."""
    holders: dict[int, list[Named]] = {}
    for named in given:
        for lane, harvest in named.part.harvests.items():
            if lane not in sweep.lanes():
                raise InputError(f"{named.shown} has a lane {lane}, which N = {sweep.N} has not. Leave it out.")
            holders.setdefault(lane, []).append(named)
            if (first := holders[lane][0]).part.harvests[lane] != harvest:
                unused = next(path for count in itertools.count(1) if not (path := Path(f"recount{count}")).exists())
                raise VerificationError(
                    f"{first.shown} and {named.shown} disagree on {_lane_text(sweep, lane)}, so one of them is wrong. "
                    "To learn which, count that lane again, and merge its file with each of the two:"
                    + _lines([Spec.of_sweep(sweep, f"lane {lane}").output_command(unused)])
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


def _resuming(run: Run) -> str:
    return run.spec.command("resume", run.folder)


def _merging(paths: Iterable[str], options: str) -> str:
    return f"ooc-isaw merge {' '.join(map(pasted, paths))}{options}"


def _lines(commands: Iterable[str]) -> str:
    return "".join(f"\n  {command}" for command in commands)


def _passed_over(found: Gathered) -> str:
    """Any of these files may be the very part that is missing."""
    return "".join(f"{reason}\n" for reason in found.passed_over) + "So " * bool(found.passed_over)


def _incomplete(sweep: Sweep, missing: list[int], found: Gathered, options: str) -> InputError:
    """A part that was not given is named if all of it is missing. Other lanes are named one by one."""
    left, resumed, new = set(missing), [], []
    labels = {named.part.part for named in found.parts}
    for run in found.unfinished:
        is_alike = run.spec == Spec.of_sweep(sweep, run.spec.part)
        if is_alike and left & (lanes := set(run.read(harvests=False)[0].lanes)):
            left -= lanes
            resumed.append(_resuming(run))
    for count in sorted(filter(None, set(map(division_of, labels)))):
        for label in (f"part {index}/{count}" for index in range(1, min(count, len(sweep.lanes())) + 1)):
            if label not in labels and left >= (lanes := set(lanes_of(sweep, label))):
                left -= lanes
                new.append(Spec.of_sweep(sweep, label))
    new += [Spec.of_sweep(sweep, f"lane {lane}") for lane in sorted(left)]
    commands, remedy = [*resumed, *(spec.output_command() for spec in new)], "Run these commands"
    if all(named.is_path for named in found.parts):
        commands.append(_merging([*found.paths, *(f"{spec.folder_name}.json" for spec in new)], options))
    else:
        remedy += ", then merge again with their output files"
    named = ", ".join(_lane_text(sweep, lane) for lane in missing[:MOST_NAMED])
    more = f" and {len(missing) - MOST_NAMED} more" if len(missing) > MOST_NAMED else ""
    return InputError(f"{_passed_over(found)}the parts lack {named}{more}. {remedy}:{_lines(commands)}")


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
            for _, part, _ in used
        ],
        "lanes": lanes,
    }
