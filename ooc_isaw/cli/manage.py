"""The commands `status`, `inspect` and `clean`."""

from __future__ import annotations

import dataclasses
import json
from typing import TYPE_CHECKING, Annotated

import typer

import ooc_isaw
from ooc_isaw.cli.options import Db, Json, WhichRun
from ooc_isaw.cli.output import say
from ooc_isaw.errors import InputError
from ooc_isaw.models.registry import LONGEST
from ooc_isaw.paths import shown_path
from ooc_isaw.units import duration_text, size_text

if TYPE_CHECKING:
    from ooc_isaw.runs.inspection import Inspection

MOST_ENTRIES = 100_000  # That `inspect` lists. It looks each one up, and holds them all.


def status(which: WhichRun, db: Db = ".", as_json: Json = False) -> None:
    """List the runs: running, interrupted or finished.

    It is safe while they run. The share done is that of the last checkpoint.
    """
    from ooc_isaw.runs.spec import Spec

    found = ooc_isaw.status(db, **vars(which))
    if as_json:
        print(json.dumps([dataclasses.asdict(run) for run in found], indent=2))
        return
    if not found:
        run_or_such = "run" if which == WhichRun() else "such run"
        say(f"There is no {run_or_such} in {shown_path(db)}.")
    kinds = [Spec.of(run).kind for run in found]
    for run, kind in zip(found, kinds, strict=True):
        line = f"N = {run.N:<2}  {run.state:11}  {kind:{max(map(len, kinds))}}"
        if run.state == "finished":
            line += f"  took {duration_text(run.seconds)}"
        elif run.state in ("running", "interrupted"):
            line += f"  {int(1000 * run.fraction) / 10}% of the work in {duration_text(run.seconds)}"
            line += f", {run.widths_done} of {run.widths} widths, disk {size_text(run.disk)}"
        print(f"{line}  {run.folder}", *filter(None, (run.holder, run.problem)), sep="\n        ")


def inspect(
    which: WhichRun,
    db: Db = ".",
    width: Annotated[int | None, typer.Option(metavar="W", help="List this width's shards and first entries.")] = None,
    signature: Annotated[
        str | None, typer.Option(metavar="DIGITS", help="Show this entry: the paper's digit for each edge, as in 3412.")
    ] = None,
    v: Annotated[
        int | None, typer.Option("--v", min=0, max=3, help="Borders: 0 none, 1 left, 2 right, 3 both.")
    ] = None,
    n: Annotated[int | None, typer.Option("--n", min=0, max=LONGEST, help="Its monomers so far.")] = None,
    entries: Annotated[int, typer.Option(min=0, max=MOST_ENTRIES, help="How many entries to list with --width.")] = 10,
) -> None:
    """Show the tables of a live or interrupted run.

    They are those of its last checkpoint. Without options it lists each width that has a table.
    """
    from ooc_isaw.runs import inspection

    if len({part is None for part in (signature, v, n)}) > 1:
        raise InputError("an entry is named by --signature, --v and --n together. Give all three.")
    entry = None if signature is None else inspection.typed_state(signature, v or 0, n or 0)
    _show(inspection.inspect(db, which.spec, width, entry, entries), signature is None and width is not None)


def _show(seen: Inspection, with_shards: bool) -> None:
    from ooc_isaw.runs.catalog import widths_done
    from ooc_isaw.runs.spec import Spec

    done, widths = widths_done(seen.state)
    print(
        f"N = {seen.state.N} ({Spec.of(seen.state).kind}): {done} of {widths} widths are finished, and keep no table."
    )
    for lane in seen.lanes:
        row, kink = seen.sweep.locate(lane.number, lane.position)
        shards = lane.inputs
        totals = (
            f"{len(shards)} shards, {sum(s.entries for s in shards)} entries, {size_text(sum(s.size for s in shards))}"
        )
        stage = f"; its pass has {len(lane.stage.todo)} chunks to go" if lane.stage else ""
        print(f"{seen.sweep.lane_name(lane.number)}, before cell {kink} of row {row}: {totals}{stage}")
        for shard in shards if with_shards else ():
            print(f"  {shard.name}  {shard.entries:>10} entries  {size_text(shard.size):>9}")
    for (digits, v, n), mark, counts in seen.entries:
        names = (f"{name} {value}" for name, value in (("signature", digits), ("v", v), ("n", n), *mark))
        print(*names, *(f"k={k}: {count}" for k, count in counts.items()), sep="  ")


def clean(
    which: WhichRun,
    db: Db = ".",
    results: Annotated[bool, typer.Option("--results", help="Remove the run even if it is finished.")] = False,
) -> None:
    """Remove an unfinished run's files.

    It removes one run, and only files that ooc-isaw made. A run that is going is left alone.
    """
    from ooc_isaw.runs.spec import Spec

    was = ooc_isaw.clean(db, results=results, **vars(which))
    folder = shown_path(was.folder)
    run = f"the run of N = {was.N} ({Spec.of(was).kind}) in {folder}, with {size_text(was.disk)} of tables"
    say(f"Removed {run}." if was.N else f"Removed our files at {folder}.")
