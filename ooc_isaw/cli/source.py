"""Where a command's table comes from, and where its result goes."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING, Annotated, NamedTuple

import typer

from ooc_isaw.errors import InputError, IsawError, VerificationError

if TYPE_CHECKING:
    from ooc_isaw.results.density import DensityOfStates

SourceDb = Annotated[str | None, typer.Option("--db", metavar="DIR", help="Read the longest finished run in DIR.")]
TableFile = Annotated[
    str | None, typer.Option("--table", metavar="FILE", help="Read an export: csv, tsv, json or npz.")
]
Shipped = Annotated[bool, typer.Option("--shipped", help="Read the table that comes with the package.")]
Output = Annotated[
    str | None,
    typer.Option("--output", "-o", metavar="FILE", help="Write to FILE instead of standard output."),
]


class Source(NamedTuple):
    """The options that choose a table. With none of them it is the default db."""

    db: str | None
    file: str | None
    shipped: bool

    @classmethod
    def or_shipped(cls, db: str | None, file: str | None) -> Source:
        return cls(db, file, shipped=db is None and file is None)

    def load(self, lengths: str | None, *, checked: bool = True) -> DensityOfStates:
        """The lengths asked for, or all of them. Says on stderr which table was read."""
        from ooc_isaw.results.formats.reading import read_table, read_unchecked
        from ooc_isaw.results.lengths import format_lengths, parse_lengths
        from ooc_isaw.results.shipped import shipped_table

        given = {"--db": self.db is not None, "--table": self.file is not None, "--shipped": self.shipped}
        if sum(given.values()) > 1:
            raise InputError(f"{' and '.join(filter(given.get, given))} each choose a table. Give only one.")
        wanted = None if lengths is None else parse_lengths(lengths)
        if self.shipped:
            table, name = shipped_table(), "the shipped table"
        elif self.file is not None:
            table, name = (read_table if checked else read_unchecked)(self.file), f"the file {self.file}"
        else:
            table, name = self._load_run(max(wanted) if wanted else None, checked)
        say(f"Using {name} (N = {format_lengths(table.lengths)}).")
        return table if wanted is None else table.select(wanted)

    def _load_run(self, N: int | None, checked: bool) -> tuple[DensityOfStates, str]:
        from ooc_isaw.results.checks import first_fault
        from ooc_isaw.runs import catalog

        try:
            load = catalog.load if checked else catalog.load_unchecked
            table = load(catalog.DEFAULT_DB if self.db is None else self.db, N)
        except IsawError as error:
            if self.db is None:
                hint = "Give --db DIR for a run elsewhere, or --shipped for the table in the package."
                error.args = (f"{error}\n{hint}",)
            raise
        name = f"the run in {'the current folder' if self.db is None else self.db}"
        if checked and (fault := first_fault(table)):
            raise VerificationError(f"{name} is wrong: {fault}. `ooc-isaw verify` says more.")
        return table, name


def say(message: str) -> None:
    print(message, file=sys.stderr)


def check_output(output: str | None) -> str | None:
    """The file to write, or None for standard output. A path that cannot work is refused now."""
    from ooc_isaw.results.formats.output import check_destination

    if output is None or output == "-":
        return None
    check_destination(output)
    return output


def deliver(data: bytes, output: str | None, format: str) -> None:
    """Write a result to its file, or to standard output."""
    from ooc_isaw.results.formats.output import write_output

    if output is not None:
        write_output(output, data)
        say(f"Wrote {output} ({format}).")
        return
    sys.stdout.flush()
    # Under `python -u` the stream is raw, and may take only a part without raising.
    rest = memoryview(data)
    while rest:
        rest = rest[sys.stdout.buffer.write(rest) :]
    sys.stdout.buffer.flush()
