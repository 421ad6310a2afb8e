"""The commands `merge`, `export` and `verify`."""

from __future__ import annotations

import sys
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

from ooc_isaw.arguments import is_same_path
from ooc_isaw.cli import options
from ooc_isaw.cli.analysing import ConfinementOptions
from ooc_isaw.cli.options import Output, Shipped, SourceDb, TableFile, WhichModel, WhichSweep
from ooc_isaw.cli.output import check_output, deliver, hand_over_table, result_format, say
from ooc_isaw.errors import InputError, VerificationError
from ooc_isaw.paths import shown_path

if TYPE_CHECKING:
    from ooc_isaw.cli.source import Source


@dataclass(frozen=True)
class WhichTable:
    """The options by which `export` and `verify` choose a table."""

    db: SourceDb = None
    table: TableFile = None
    shipped: Shipped = False
    lengths: Annotated[
        str | None,
        typer.Option("--N", metavar="N", help="Chain lengths in monomers: 42, 40,41,42 or 40-42. Default: all."),
    ] = None
    model: WhichModel = None
    sweep: WhichSweep = None

    def source(self, **extras: bool) -> Source:
        return options.source(
            self.db, self.table, self.shipped, prefers_shipped=False, model=self.model, sweep=self.sweep, **extras
        )


class ExportFormat(StrEnum):
    csv = "csv"
    tsv = "tsv"
    text = "text"
    json = "json"
    npz = "npz"
    latex = "latex"
    bfile = "bfile"


def merge(
    files: Annotated[
        list[str] | None, typer.Argument(help="The parts' files, or folders of those files or of finished parts.")
    ] = None,
    db: Annotated[list[str] | None, typer.Option("--db", metavar="DIR", help="Such a folder.")] = None,
    output: Annotated[
        str | None, options.output_option("Write all lengths to FILE, in the format of its ending.")
    ] = None,
    model: WhichModel = None,
) -> None:
    """Add parts up to a table, and check it.

    It goes by lanes, so parts may be repeated, or cut in different ways. It says which lanes it could compare.
    For a lane that is missing, it names the command that counts it.
    """
    from ooc_isaw.runs.parts import merging

    if not (given := [*(files or ()), *(db or ())]):
        raise InputError("name the parts to merge: their files, or a folder that holds them.")
    check_output(output)
    result_format(output, is_part=False)
    if output and any(is_same_path(output, name) for name in given):
        raise InputError(f"{shown_path(output)} is among the parts, and would be overwritten. Choose another --output.")
    hand_over_table(merging.merged(given, model, say), output, say)


def export(
    which: WhichTable,
    sides: ConfinementOptions,
    by_box: Annotated[
        bool,
        typer.Option("--by-box", help="Split each count by bounding box: N,w,h,K,count, in sites, w <= h."),
    ] = False,
    sizes: Annotated[
        bool,
        typer.Option(
            "--sizes", help="Give N,K,count,end_to_end,gyration: the sums of Re^2 and N^2 Rg^2 over the walks."
        ),
    ] = False,
    format: Annotated[
        ExportFormat | None,
        typer.Option(case_sensitive=False, help="Default: from the ending of --output, or else csv."),
    ] = None,
    output: Output = None,
) -> None:
    """Write the exact counts of a shipped table or a finished run.

    The columns are N (monomers), K (contacts), any other variables of the model, and count. Walks
    also have reduced (rotations and reflections counted once). Without --db, --table or --shipped it reads the
    run in the current folder.
    """
    from ooc_isaw.formats.export import KEEP_ALL_LENGTHS, SUFFIXES, as_bytes
    from ooc_isaw.formats.output import format_for

    output = check_output(output)
    chosen = format.value if format else format_for(output, SUFFIXES, "csv")
    if chosen == "npz" and output is None and sys.stdout.isatty():
        raise InputError("npz is a binary format, and would garble the terminal. Give --output FILE.")
    source = sides.applied_to(which.source(boxes=by_box, sizes=sizes))
    density = source.load(options.lengths(which.lengths), keep_all=chosen in KEEP_ALL_LENGTHS)
    deliver(as_bytes(density, chosen, by_box, sizes), output, chosen)


def verify(
    which: WhichTable,
    sizes: Annotated[bool, typer.Option("--sizes", help="Choose the run with sizes.")] = False,
    against: Annotated[
        str | None,
        typer.Option(
            metavar="FILE|DIR",
            help="Also compare with this export, or the run in this folder, over the lengths that both hold.",
        ),
    ] = None,
) -> None:
    """Check a table against what is known.

    It is compared with published values, closed forms, the symmetry of the lattice, the shipped table, and
    explicit enumeration of the short chains. The exit status is 1 on a mismatch. Without --db, --table or
    --shipped it reads the run in the current folder.
    """
    from ooc_isaw.formats.reading import DAMAGED
    from ooc_isaw.models import verification
    from ooc_isaw.models.density import first_fault

    source, other = which.source(sizes=sizes), None
    density = replace(source, checked=False).load(options.lengths(which.lengths))
    if against is not None:
        verification.require_overlap(density, other := source.second_opinion(against, density))
        if fault := first_fault(other):
            say(f"note: the table in {shown_path(against)} is itself wrong: {fault}.")
    if density.lengths[0] <= verification.ENUMERATED:
        say("Enumerating the short chains, which takes a few seconds.")
    checks = verification.all_checks(density, other)
    width = max(len(check.name) for check in checks)
    for check in checks:
        print(f"{'ok' if check.ok else 'FAILED':6}  {check.name:{width}}  {check.detail}", flush=True)
    if failed := sum(not check.ok for check in checks):
        cause = DAMAGED if which.table is not None else None
        if all(check.ok or check.name.startswith(verification.OTHER) for check in checks):
            cause = (
                f"This table differs from {shown_path(against or '')}, so one of the two is wrong. Verify that one too."
            )
        raise VerificationError(f"{failed} of {len(checks)} checks failed. {cause or 'Do not use this table.'}")
    caveat = verification.caveat_on(density, other)
    print(f"All {len(checks)} checks passed." if caveat is None else f"No check failed. But note that {caveat}.")
