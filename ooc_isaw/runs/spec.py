"""Which run is meant: its folder's name, the options that choose it, and the runs that those options match."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ooc_isaw.arguments import flag, shown, whole_number
from ooc_isaw.errors import InputError
from ooc_isaw.models.definition import Model
from ooc_isaw.models.registry import DEFAULT, LONGEST, SWEEPS, model_named, option_for, require_extras
from ooc_isaw.paths import pasted
from ooc_isaw.runs.sharing import Share, label_of
from ooc_isaw.store.folder import PREFIX
from ooc_isaw.sweep.definition import Sweep

SWEEP_NAMES = list(dict.fromkeys(sweep.name for sweep in SWEEPS))
FIRST_FORM = "rows"
_LENGTH = "N, the number of monomers,"
_NAME = re.compile(rf"{PREFIX}(\d+)[a-z-]*?(?:-part([1-9]\d*)of([1-9]\d*)|-lane(0|[1-9]\d*))?", re.ASCII)


@dataclass(frozen=True)
class Spec:
    """A user may leave any field out. That of a run, and what `completed` gives, has N, the model and the sweep."""

    N: int | None = None
    sweep: str | None = None
    extras: tuple[str, ...] = ()  # What it must give beside the counts: "boxes", "sizes".
    part: str | None = None  # "part 3/16" or "lane 17".
    model: str | None = None

    @classmethod
    def checked(
        cls,
        N: int | None = None,
        *,
        model: str | None = None,
        sweep: str | None = None,
        sizes: bool = False,
        boxes: bool = False,
        part: Share | None = None,
        lane: int | None = None,
    ) -> Spec:
        """From the arguments of the API."""
        if sweep is not None and not (isinstance(sweep, str) and sweep.lower() in SWEEP_NAMES):
            raise InputError(f"the sweep must be {' or '.join(SWEEP_NAMES)}, not {shown(sweep)}.")
        model = None if model is None else model_named(model).name
        N = None if N is None else whole_number(N, _LENGTH, 1, LONGEST if model is None else model_named(model).longest)
        extras = ("boxes",) * flag(boxes, "boxes") + ("sizes",) * flag(sizes, "sizes")
        return cls(N, sweep and sweep.lower(), extras, label_of(part, lane), model)

    @classmethod
    def of(cls, record: Any) -> Spec:
        """Of a run's state, a `Part`, a `RunStatus` or an `Estimate`."""
        return cls(record.N, record.sweep, ("sizes",) * record.sizes, record.part, record.model)

    @classmethod
    def of_sweep(cls, sweep: Sweep, part: str | None = None) -> Spec:
        return cls(sweep.N, sweep.name, sweep.optional_outputs, part, SWEEPS[type(sweep)].name)

    @classmethod
    def all_of(cls, N: int, part: str | None = None) -> list[Spec]:
        """Every run that there can be of this length."""
        return [
            cls.of_sweep(sweep(N), part) for sweep, model in SWEEPS.items() if N in model.lengths and sweep.longest >= N
        ]

    @classmethod
    def named(cls, folder_name: str) -> Spec | None:
        if not (match := _NAME.fullmatch(folder_name)):
            return None
        N, index, count, lane = match.groups()
        part = f"part {index}/{count}" if count else f"lane {lane}" if lane else None
        return next((spec for spec in cls.all_of(int(N), part) if spec.folder_name == folder_name), None)

    @property
    def fields(self) -> dict[str, Any]:
        """As the records that `of` takes have them."""
        return {name: getattr(self, name) for name in ("N", "model", "sweep", "part")} | {
            "sizes": "sizes" in self.extras
        }

    # Sweeps.

    @property
    def definition(self) -> Model:
        return model_named(self.model)

    def capable_sweeps(self) -> list[Sweep]:
        """The sweeps that can give this, the default first. None does extra work that was not asked for."""
        return [
            sweep(self.N)
            for sweep in self.definition.sweeps
            if self.N
            and self.N in self.definition.lengths
            and sweep.longest >= self.N
            and self.sweep in (None, sweep.name)
            if {*sweep.optional_outputs} <= {*self.extras} <= {*sweep.outputs}
        ]

    def make_sweep(self) -> Sweep:
        if able := self.capable_sweeps():
            return able[0]
        model = self.definition
        model.check_length(whole_number(self.N, _LENGTH, 1, model.longest))
        require_extras(model, self.extras)
        raise InputError(f"no run gives {self}. {model.reach} Choose one of those.", option="--sweep")

    def completed(self) -> Spec:
        """The run that `run` starts with these options."""
        return Spec.of_sweep(self.make_sweep(), self.part)

    # Matching.

    def matches(self, run: Spec) -> bool:
        pairs = ((self.N, run.N), (self.model, run.model), (self.sweep, run.sweep), (self.part, run.part))
        return all(ours in (None, its) for ours, its in pairs) and {*self.extras} <= {*run.make_sweep().outputs}

    def matches_exactly(self, run: Spec) -> bool:
        """With --sweep, --sizes or --part, an option that is left out means off, as it does for `run`."""
        names_kind = self.sweep or self.extras or self.part
        return self.matches(run) and (not names_kind or (self.extras, self.part) == (run.extras, run.part))

    # Words.

    @property
    def is_plain(self) -> bool:
        """Whether it is what `run` starts when it is given N alone."""
        return self == Spec(self.N, DEFAULT.sweeps[0].name, model=DEFAULT.name)

    @property
    def folder_name(self) -> str:
        """Of a run. One of walks by rows has no word for its form, since release 1.0.0 had no other."""
        form, part = self.make_sweep().form, (self.part or "").replace(" ", "").replace("/", "of")
        return "-".join(filter(None, (f"{PREFIX}{self.N}", "" if form == FIRST_FORM else form, part)))

    @property
    def kind(self) -> str:
        return ", ".join(
            filter(None, (None if self.definition is DEFAULT else self.model, self.sweep, *self.extras, self.part))
        )

    @property
    def options(self) -> str:
        """With these, `run` means this run."""
        return " --".join(
            filter(None, (f"--N {self.N}{option_for(self.definition)}", f"sweep {self.sweep}", *self.extras, self.part))
        )

    def output_command(self, db: Path = Path()) -> str:
        """The command that writes this part's file, under a name that no other part has."""
        return f"{self.command('run', db)} --output {self.folder_name}.json"

    def command(self, verb: str, db: Path = Path()) -> str:
        """Without the program's name. Only `run` has a default model, so any other verb is told which."""
        model = f" --model {self.model}" if verb != "run" and self.definition is DEFAULT else ""
        return f"{verb} {self.options}{model}" + ("" if db == Path() else f" --db {pasted(db)}")

    def merge_command(self, paths: Iterable[str | Path]) -> str:
        """The command that adds up the parts of this run."""
        return f"merge {' '.join(map(pasted, paths))}{option_for(self.definition)} --output {self.folder_name}.json"

    def __str__(self) -> str:
        return f"N = {self.N}" if self.is_plain else f"N = {self.N} ({self.kind})"
