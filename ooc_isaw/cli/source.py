"""Choose the table that a command reads: a run's, a file's or the shipped one."""

import contextlib
from collections.abc import Callable
from dataclasses import dataclass, replace

from ooc_isaw.arguments import is_folder, is_same_path
from ooc_isaw.cli.output import say
from ooc_isaw.errors import InputError, IsawError, StorageError, VerificationError, warn
from ooc_isaw.formats.reading import read_file, shipped_table
from ooc_isaw.models.density import DensityOfStates, model_of
from ooc_isaw.models.registry import DEFAULT
from ooc_isaw.models.verification import united
from ooc_isaw.paths import shown_path
from ooc_isaw.results.lengths import format_lengths
from ooc_isaw.runs import catalog, outcome
from ooc_isaw.runs.finding import DEFAULT_DB, DbPath, Run, find
from ooc_isaw.runs.spec import Spec


@dataclass(frozen=True)
class Source:
    """With none of `db`, `file` and `shipped`, it is the default db, or else as `prefers_shipped` says."""

    db: str | None
    file: str | None
    shipped: bool
    spec: Spec  # Without N. The table must have its extras.
    prefers_shipped: bool = False  # The shipped table, unless only a run in the default db has what is needed.
    checked: bool = True  # If not, the caller will run the checks itself and report on them.
    confine: Callable[[DensityOfStates], DensityOfStates] | None = None  # It puts the chain in a slit or a box.

    def __post_init__(self) -> None:
        if (self.db is not None) + (self.file is not None) + self.shipped > 1:
            raise InputError("--db, --table and --shipped each choose a table. Give only one.")
        if self.spec.sweep is not None and (self.shipped or self.file is not None):
            raise InputError("--sweep chooses among the runs in a folder. Leave it out, or give --db.")

    def load(self, lengths: tuple[int, ...] | None, *, keep_all: bool = False) -> DensityOfStates:
        """These lengths. Without any, those that have the extras, or with `keep_all` the others too."""
        chosen = self._select(table := self._free(lengths), lengths)
        if self.confine:
            return self.confine(chosen).select(lengths)
        return table if keep_all and lengths is None else chosen

    def longest_or(self, lengths: tuple[int, ...] | None) -> DensityOfStates:
        table = self.load(lengths)
        return table.select(table.N) if lengths is None else table

    def whole(self, lengths: tuple[int, ...] | None = None) -> DensityOfStates:
        """All of the table that best serves these lengths."""
        table = self._free(lengths)
        return self.confine(table) if self.confine else table

    def _free(self, lengths: tuple[int, ...] | None) -> DensityOfStates:
        model = self.spec.definition
        if self.file is not None:
            return _from_file(self.file, self.spec.model, self.checked, "Using")
        if self.shipped:
            return _told(shipped_table(model.name), "the shipped table")
        if self.db is None and self.prefers_shipped and model.is_shipped:
            named = replace(self, spec=replace(self.spec, model=model.name))
            return named._shipped_or_run(shipped_table(model.name), lengths)
        try:
            return self._run(lengths)
        except InputError as error:
            if self.db is None and model.is_shipped:
                error.option = "--db DIR for a run elsewhere, or --shipped for the table in the package"
            elif self.db is None:
                error.args = (f"no table of {model.noun} comes with the package, and {error}",)
            raise

    def with_any_sizes(self, lengths: tuple[int, ...] | None = None) -> DensityOfStates:
        """As `whole`, but among runs the longest counts and the longest sizes may be in two."""
        table = self.whole(lengths if self.db is None else None)
        if self.db is None or table.has_sizes or not model_of(table).has_output("sizes"):
            return table
        try:
            sized = replace(self, spec=replace(self.spec, extras=("sizes",))).whole()
        except (StorageError, VerificationError):
            raise
        except IsawError:  # There is none, or it is unfinished.
            return table
        return united({"the longest run": table, "the run with sizes": sized})

    def second_opinion(self, against: str, table: DensityOfStates) -> DensityOfStates:
        """The table in this file or folder, unchecked so that a difference is named. It must not be `table` itself."""
        if not is_folder(against):
            if self.file is None or not is_same_path(self.file, against):
                return _from_file(against, None, False, "Comparing with")
        else:
            longest = catalog.finished_run(against, Spec(model=table.model))[0]
            for run in (longest, *reversed(_finished(against, table.model))):  # Copies of one run have one provenance.
                other = outcome.unchecked_table(run.read()[0])
                if self.file is not None or self.shipped or other.provenance != table.provenance:
                    return _told(other, _run_name(run, against), "Comparing with")
        raise InputError(
            f"--against names the table that is being verified, in {shown_path(against)}. "
            "Name another: a file, or a run by another --sweep."
        )

    def _select(self, table: DensityOfStates, lengths: tuple[int, ...] | None) -> DensityOfStates:
        return table.select(lengths, **dict.fromkeys(self.spec.extras, True))

    def _run(self, lengths: tuple[int, ...] | None) -> DensityOfStates:
        spec = replace(self.spec, N=max(lengths) if lengths else None)
        run, state = catalog.finished_run(DEFAULT_DB if self.db is None else self.db, spec)
        table = outcome.checked_table(run, state) if self.checked else outcome.unchecked_table(state)
        return _told(table, _run_name(run, self.db))

    def _shipped_or_run(self, shipped: DensityOfStates, lengths: tuple[int, ...] | None) -> DensityOfStates:
        try:
            self._select(shipped, lengths)
        except InputError:
            with contextlib.suppress(InputError):  # If no run has it either, the table will say which one would.
                return self._run(lengths)
            return _told(shipped, "the shipped table")
        _told(shipped, "the shipped table")
        with contextlib.suppress(IsawError, OSError):  # It is only a hint, so no failure here may stop the command.
            if runs := _finished(DEFAULT_DB, shipped.model):
                say(f"This folder has a run of its own, of {runs[-1].spec}. To use that, add `--db .`")
        return shipped


def _from_file(name: str, model: str | None, checked: bool, verb: str) -> DensityOfStates:
    return _told(read_file(name, model, warn, checked), f"the file {shown_path(name)}", verb)


def _told(table: DensityOfStates, name: str, verb: str = "Using") -> DensityOfStates:
    partial = "".join(
        f"; {what} for {format_lengths(held)}"
        for what, held in (("boxes", table.box_lengths), ("sizes", table.size_lengths))
        if held and held != table.lengths
    )
    what = "" if model_of(table) is DEFAULT else f"{model_of(table).noun}, "
    say(f"{verb} {name} ({what}N = {format_lengths(table.lengths)}{partial}).")
    return table


def _finished(db: DbPath, model: str) -> list[Run]:
    whole = (run for run in find(db) if run.spec.model == model and run.spec.part is None)
    return [run for run in whole if catalog.glance(run).state == "finished"]


def _run_name(run: Run, db: str | None) -> str:
    return f"the run by --sweep {run.spec.sweep} in {shown_path(DEFAULT_DB if db is None else db)}"
