"""What a model is: all that runs, files and analysis know of what is counted."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

from ooc_isaw.errors import InputError
from ooc_isaw.models.confinement import Confinement
from ooc_isaw.models.explicit import Enumeration
from ooc_isaw.results.checks import Check
from ooc_isaw.results.table import Tables
from ooc_isaw.sweep.definition import Sweep


class Reduction(NamedTuple):
    """Between a count and the reduced count, in which rotations and reflections count once. Each takes N and K too."""

    reduce: Callable[..., int]
    expand: Callable[..., int]


class Step(NamedTuple):
    """The step that adds a monomer to a chain that starts at the origin. Each field may be an array of many steps."""

    y: Any  # The row of the new monomer.
    dx: Any  # −1, 0 or 1. The first monomer comes with 0.
    turns: Any  # Whether the step leaves the line of the one before it.
    is_last: Any


class Variable(NamedTuple):
    """What a model counts by beside K. A field adds −sign × field × variable to a state's energy."""

    key: str  # Its column in the table,
    mean: str  # and that of its thermal mean.
    field: str  # As the API names it. The option has dashes.
    signed: bool  # If so, a row holds the states of both signs, half of them each.
    shortfall: int  # Its largest value is N less this.
    symbol: str  # Of the field, in a picture.
    gain: Callable[[Step], Any]  # What a step adds to the variable.
    held: str | None = None  # If it is a distance between the ends: the argument that fixes it, in place of a force.
    sign: int = 1  # 1 if the field is what each unit of the variable gains, and −1 if it is what each costs.
    opens: int = 1  # 1 if favouring large values can open a collapsed chain, and −1 if favouring small ones can.
    usual: int = 0  # Its field by default, in a map or a curve along another field.
    field_help: str = ""  # What the field is. In --help it follows "For --model NAME: ".
    held_help: str = ""
    phases: tuple[tuple[str, float, float], ...] = ()  # Names for its usual map, each with a T and a field inside it.


@dataclass(frozen=True)
class PossibleLengths:
    """The numbers of monomers that a chain can have, and why no others."""

    shortest: int = 1
    step: int = 1
    reason: str = ""

    def __contains__(self, N: object) -> bool:
        return isinstance(N, int) and self.shortest <= N and (N - self.shortest) % self.step == 0


@dataclass(frozen=True, eq=False)
class Model:
    name: str  # As in --model, and of its folder here.
    noun: str  # What it counts.
    sweeps: tuple[type[Sweep], ...]  # The default is the first that can do what is asked.
    totals: Mapping[str, Callable[[], Mapping[int, int]]]  # The published sums of each column, by N.
    checks: Callable[[Tables], list[Check]]  # They take no time to speak of.
    enumeration: Enumeration
    tested_length: int  # Of the kernels' self-test. Groups must fill several vectors, in a second or two.
    trial_length: int  # Of the run that `estimate` times. Its tables must leave the cache.
    all_contacts: Callable[[int], range]  # Values of K that a chain of N monomers is sure to take.
    reduction: Reduction | None = None
    variables: tuple[Variable, ...] = ()  # The argument y is the weight of the first.
    lengths: PossibleLengths = PossibleLengths()
    # The known g in Z ~ μ^N N^g, without a field: of a "swollen" chain, and of one at the "theta" point.
    # With "adsorption", also of a swollen chain in the field at which it adsorbs. With "held", also of a swollen
    # chain whose distance is fixed, or is kept small by a force.
    exponents: Mapping[str, Fraction] = field(default_factory=dict)
    is_closed: bool = False  # Whether the chain's ends are joined.
    has_wall: bool = False  # Whether the chain stays at y ≥ 0.
    is_shipped: bool = True  # Whether the package has a table of it, as `data/table.json` in its folder.
    confinement: Confinement | None = None  # Only in a model that `confined` has made.

    @property
    def keys(self) -> tuple[str, ...]:
        """Of its counts, after N."""
        return ("K", *(variable.key for variable in self.variables))

    @property
    def longest(self) -> int:
        return max(sweep.longest for sweep in self.sweeps)

    @property
    def reach(self) -> str:
        """A sentence on what its runs can give."""
        each = (f"{(*sweep.outputs, 'counts')[0]} to N = {sweep.longest} by {sweep.name}" for sweep in self.sweeps)
        return f"A run of {self.noun} gives {', or '.join(each)}."

    def has_output(self, extra: str) -> bool:
        """Whether some sweep gives "boxes" or "sizes"."""
        return not self.confinement and any(extra in sweep.outputs for sweep in self.sweeps)

    @cache  # noqa: B019  (Models last as long as the program, and are told apart by their identity.)
    def confined(self, confinement: Confinement) -> "Model":
        """The same chain in a slit or a box, where the lattice has lost its symmetry and the chain its exponents."""
        return replace(
            self, noun=f"{self.noun} in {confinement}", reduction=None, exponents={}, confinement=confinement
        )

    def check_length(self, N: int) -> None:
        if N not in self.lengths:
            possible = (each for each in range(self.longest + 1) if each in self.lengths)
            nearest = map(str, sorted(sorted(possible, key=lambda each: abs(each - N))[:2]))
            raise InputError(
                f"there are no {self.noun} of N = {N}: {self.lengths.reason}. Give N = {' or '.join(nearest)}."
            )
