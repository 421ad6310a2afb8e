"""The commands `export` and `verify`."""

import sys
from enum import StrEnum
from typing import Annotated

import typer

from ooc_isaw.cli.source import Output, Shipped, Source, SourceDb, TableFile, check_output, deliver, say
from ooc_isaw.errors import InputError, VerificationError

Lengths = Annotated[
    str | None,
    typer.Option("--N", metavar="N", help="Chain lengths in monomers: 42, 40,41,42 or 40-42. Default: all."),
]


class ExportFormat(StrEnum):
    csv = "csv"
    tsv = "tsv"
    json = "json"
    npz = "npz"
    latex = "latex"
    bfile = "bfile"


def register(app: typer.Typer) -> None:
    app.command()(export)
    app.command()(verify)


def export(
    db: SourceDb = None,
    table: TableFile = None,
    shipped: Shipped = False,
    lengths: Lengths = None,
    by_box: Annotated[
        bool,
        typer.Option("--by-box", help="Split each count by bounding box: N,w,h,K,count, in sites, w <= h."),
    ] = False,
    format: Annotated[
        ExportFormat | None,
        typer.Option(case_sensitive=False, help="Default: from the ending of --output, or else csv."),
    ] = None,
    output: Output = None,
) -> None:
    """Write the exact counts of a finished run.

    The columns are N (monomers), K (contacts), count (all walks from a fixed origin) and reduced (rotations
    and reflections counted once). Without --db, --table or --shipped it reads the run in the current folder.
    """
    from ooc_isaw.results.formats.export import SUFFIXES, as_bytes
    from ooc_isaw.results.formats.output import format_for

    output = check_output(output)
    chosen = format.value if format else format_for(output, SUFFIXES, "csv")
    if chosen == "npz" and output is None and sys.stdout.isatty():
        raise InputError("npz is a binary format, and would garble the terminal. Give --output FILE.")
    deliver(as_bytes(Source(db, table, shipped).load(lengths), chosen, by_box), output, chosen)


def verify(db: SourceDb = None, table: TableFile = None, shipped: Shipped = False, lengths: Lengths = None) -> None:
    """Check a table against what is known.

    It is compared with published values, closed forms, the symmetry of the lattice, and explicit enumeration
    of the short chains. The exit status is 1 on a mismatch. Without --db, --table or --shipped it reads the
    run in the current folder.
    """
    from ooc_isaw.results import verification
    from ooc_isaw.results.formats.reading import likely_damage

    density = Source(db, table, shipped).load(lengths, checked=False)
    if density.lengths[0] <= verification.ENUMERATED:
        say("Enumerating the short chains, which takes a few seconds.")
    checks = verification.verify(density)
    width = max(len(check.name) for check in checks)
    for check in checks:
        print(f"{'ok' if check.ok else 'FAILED':6}  {check.name:{width}}  {check.detail}", flush=True)
    if failed := sum(not check.ok for check in checks):
        cause = likely_damage(density) if table is not None else None
        raise VerificationError(f"{failed} of {len(checks)} checks failed. {cause or 'Do not use this table.'}")
    print(f"All {len(checks)} checks passed.")
