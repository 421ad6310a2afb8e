"""The options that the commands of the analysis share, each written once."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, make_dataclass, replace
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ooc_isaw.cli import options
from ooc_isaw.cli.options import Output, Shipped, SourceDb, TableFile, WhichModel
from ooc_isaw.cli.output import check_output, deliver
from ooc_isaw.errors import InputError
from ooc_isaw.models.registry import MODELS

if TYPE_CHECKING:
    from ooc_isaw.analysis.slits import Slits
    from ooc_isaw.cli.source import Source
    from ooc_isaw.models.density import DensityOfStates

_FORMS = "A value, a list or a range, as for --T. Default: 0."


def lengths_option(help: str) -> Any:
    return typer.Option("--N", metavar="N", help=help)


def temperature_option(help: str) -> Any:
    return typer.Option("--T", "-T", metavar="T", help=help)


LengthsOption = Annotated[
    str | None, lengths_option("Chain lengths in monomers: 42, 40,41,42 or 40-42. Default: the longest.")
]
Temperatures = Annotated[
    str | None,
    temperature_option(
        "Temperatures: a value (1.5, or inf), a list (0.5,1,2), or a range FIRST:LAST:STEP "
        "(0.1:3:0.05; 0.1:3 takes 100 steps)."
    ),
]
ContactWeights = Annotated[
    str | None,
    typer.Option(
        "--u",
        metavar="U",
        help="In place of --T: weights of a contact, u = exp(1/T). A value, a list (1,1.5) or a range (1:2:0.1).",
    ),
]
SecondWeights = Annotated[
    str | None,
    typer.Option(
        "--y",
        metavar="Y",
        help="In place of a field: weights of the first variable after K, such as a visit, as for --u.",
    ),
]


@dataclass(frozen=True)
class ConfinementOptions:
    """A slit or a box to put the chain in. The table must have counts by box."""

    slit: Annotated[
        str | None,
        typer.Option(
            metavar="D",
            help="Put the chain in an endless slit, D sites wide. "
            "thermo, zeros, plot thermo and plot heat also take a list (3,5) or a range (2:10).",
        ),
    ] = None
    box: Annotated[str | None, typer.Option(metavar="AxB", help="Put the chain in a box of sites, as in 8x8.")] = None

    @property
    def confines(self) -> bool:
        return self.slit is not None or self.box is not None

    def each(self, table: DensityOfStates) -> Slits:
        """The table in each slit, or in the box, or else as it is."""
        from ooc_isaw.analysis.slits import Slits

        if self.slit is not None and self.box is not None:
            raise InputError("give either a slit or a box.")
        return Slits(table if self.box is None else table.confined(box=self.box), self.slit)

    def one(self, table: DensityOfStates) -> DensityOfStates:
        if len(slits := self.each(table)) > 1:
            raise InputError(f"this takes one slit at a time, not --slit {self.slit}. Give a single width.")
        return slits.first

    def applied_to(self, source: Source) -> Source:
        """It then gives the confined table."""
        if self.confines and source.spec.extras:
            raise InputError(f"a chain in a slit or a box has no {source.spec.extras[0]}. Ask for its counts alone.")
        return (
            replace(source, spec=replace(source.spec, extras=("boxes",)), confine=self.one) if self.confines else source
        )


@dataclass(frozen=True)
class FreeTableOptions:
    """Which table a command reads, if it cannot confine the chain."""

    model: WhichModel = None
    db: SourceDb = None
    table: TableFile = None
    shipped: Shipped = False

    def source(self, sizes: bool = False) -> Source:
        return options.source(self.db, self.table, self.shipped, model=self.model, sizes=sizes)


@dataclass(frozen=True)
class TableOptions(ConfinementOptions, FreeTableOptions):
    """Which table a command reads, and any slit or box."""

    def source(self, sizes: bool = False) -> Source:
        return self.applied_to(super().source(sizes))

    def unconfined(self, lengths: tuple[int, ...] | None, sizes: bool = False, whole: bool = False) -> DensityOfStates:
        """The table for `each`, with these lengths. If `whole`, it has all its others too."""
        source = replace(self.source(sizes), confine=None)
        if not whole:
            return source.load(lengths)
        return source.whole(lengths if self.db is None else None) if self.confines else source.with_any_sizes(lengths)


class RowFormat(StrEnum):
    text = "text"
    csv = "csv"
    tsv = "tsv"
    json = "json"
    npz = "npz"
    latex = "latex"


@dataclass(frozen=True)
class Report:
    """Where a command's rows go, and in which format."""

    format: Annotated[
        RowFormat | None, typer.Option(case_sensitive=False, help="Default: from the ending of --output, or else text.")
    ] = None
    output: Output = None

    def check(self) -> str:
        """The format. A file that cannot be written is refused, so call this before the work."""
        from ooc_isaw.analysis.report import SUFFIXES
        from ooc_isaw.formats.output import format_for

        output = check_output(self.output)
        format = str(self.format or format_for(output, SUFFIXES, "text"))
        if format == "npz" and output is None and sys.stdout.isatty():
            raise InputError("an npz file would garble the terminal. Give --output FILE.")
        return format

    def rows(self, columns: Sequence[str], rows: Iterable[Sequence[Any]], digits: int | Mapping[str, int] = 15) -> None:
        """`digits` is for every column, or for some by name."""
        from ooc_isaw.analysis.report import as_bytes

        deliver(as_bytes(columns, rows, format := self.check(), digits), self.output, format)

    def text(self, words: str) -> None:
        deliver(words.encode(), self.output, self.check())


class _Fields:
    """An option for each model's field, and one for the contact energy."""

    @property
    def given(self) -> dict[str, Any]:
        """As the API takes them."""
        return {name: value for name, value in vars(self).items() if value is not None}


def _by_model(helps: Sequence[tuple[str, str]]) -> str:
    """Each help comes with the name of a model, and is said once."""
    names = {help: [name for each, name in helps if each == help] for help, _ in helps}
    return " ".join(f"For --model {' or '.join(alike)}: {help}" for help, alike in names.items())


def _field_options(held: bool) -> Any:
    def option(name: str, metavar: str, help: str) -> tuple[str, Any, None]:
        return name, Annotated[str | None, typer.Option(metavar=metavar, help=help)], None

    found = [
        option("contact_energy", "EC", "The energy that a contact gains, with --T. 0 is a good solvent. Default: 1.")
    ]
    users = [(variable, model.name) for model in MODELS.values() for variable in model.variables]
    for name, symbol in {variable.field: variable.symbol for variable, _ in users}.items():
        helps = [(variable.field_help, model) for variable, model in users if variable.field == name]
        found.append(option(name, symbol, f"{_by_model(helps)} {_FORMS}"))
    for name in dict.fromkeys(variable.held for variable, _ in users if held and variable.held):
        found.append(
            option(name, "X", _by_model([(each.held_help, model) for each, model in users if each.held == name]))
        )
    return make_dataclass("Fields", found, bases=(_Fields,), frozen=True)


if TYPE_CHECKING:
    Fields = _Fields
    FieldsOrHeld = _Fields
else:
    Fields, FieldsOrHeld = _field_options(held=False), _field_options(held=True)
