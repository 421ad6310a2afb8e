"""What a sweep is: all that the engine and the workers know of the lattice.

The work falls into independent *lanes*. A lane's *position* is the number of cells that it has swept, and it ends
when its table is empty. Its *harvest* is the walks that have finished in it.

`RowSweep` and `DiagonalSweep` say how the lattice is built. A subclass of either gives it another cargo.
"""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

from ooc_isaw.native.arena import Arena, record_at
from ooc_isaw.native.gather import Gatherer, expect_labels
from ooc_isaw.native.language import Struct
from ooc_isaw.native.table import K_BITS
from ooc_isaw.sweep.cargo.interface import Cargo, Mark
from ooc_isaw.sweep.common.harvest import Extent, Reaper, Tally
from ooc_isaw.sweep.cost import Cost, Lanes, Weights, fitted_cost
from ooc_isaw.units import MiB

Harvests = Mapping[int, Mapping[tuple[int, ...], int]]  # By lane.


class Batching(NamedTuple):
    """Where a batch may end during a pass."""

    bucket_shift: int  # Groups whose major keys differ above this many bits cannot meet.
    # Those whose major keys differ at all seldom meet, so a batch of this many entries ends there. Or None.
    cut_entries: int | None


class DigitState(NamedTuple):
    """A state as a person names it: by its digits, and not by its key."""

    digits: str  # The paper's, one for each edge of the cut-line, from the left.
    v: int
    n: int


@dataclass(frozen=True)
class Sweep(ABC):
    """A way to count the walks of up to N monomers. It is a value: it holds no state, and travels to workers."""

    N: int

    name: ClassVar[str]  # As in --sweep.
    form: ClassVar[str]  # It names this class's runs and its fitted cost, so a release fixes it for good.
    longest: ClassVar[int]
    weights: ClassVar[Weights]  # They say which lanes each part has, so a release fixes them for good.
    outputs: ClassVar[tuple[str, ...]] = ()  # What its tally has beside the counts.
    optional_outputs: ClassVar[tuple[str, ...]] = ()  # Those that cost extra work, and so must be asked for.
    closed: ClassVar[bool] = False  # Whether the chain is a ring.
    cargo: ClassVar[Cargo] = Cargo()
    # `kernel(stepper, table, spare)` takes a batch through a pass, and gives it the keys of the next. The two tables
    # take turns, so after an odd number of cells the result is in `spare`. It returns the entries made, summed over
    # the cells, or -1 if memory ran out. It is a `staticmethod`, and its module's only one of `ENTRY_POINTS`.
    kernel: ClassVar["staticmethod[..., int]"]
    # What the process that compiles its kernels and ours need together. No workspace exists until that ends.
    compile_bytes: ClassVar[int] = 448 * MiB

    # Lanes.

    @abstractmethod
    def lanes(self) -> list[int]: ...

    @abstractmethod
    def width(self, lane: int) -> int:
        """What users know a lane by. Several lanes may share it."""

    def lane_name(self, lane: int) -> str:
        return f"width {self.width(lane)}"

    @abstractmethod
    def locate(self, lane: int, position: int) -> tuple[int, int]:
        """The row, and the cells of it that have been swept."""

    def share_of_width(self, lane: int) -> float:
        """The part of its width's walks that a lane has."""
        return 1.0

    def _widths(self, lanes: Iterable[int] | None = None) -> Lanes:
        chosen = self.lanes() if lanes is None else lanes
        return {lane: (self.width(lane), self.share_of_width(lane)) for lane in chosen}

    def lane_weights(self) -> dict[int, int]:
        return self.weights.of_lanes(self.N, self._widths())

    # Keys and passes.

    @abstractmethod
    def unmarked_key_bits(self, lane: int) -> tuple[int, int, int]: ...

    @abstractmethod
    def longest_line(self, lane: int) -> int:
        """The most monomers that a straight line of the lattice can hold in this lane."""

    def key_bits(self, lane: int) -> tuple[int, int, int]:
        """The bits of a major key, a minor key and a label."""
        major, minor, _ = self.unmarked_key_bits(lane)
        return major, minor, self._mark_shift(lane) + self.cargo.mark_bits(self.longest_line(lane))

    def _mark_shift(self, lane: int) -> int:
        """In a label."""
        return self.unmarked_key_bits(lane)[2]

    def key_bytes(self, lane: int) -> list[int]:
        return [-(-bits // 8) for bits in self.key_bits(lane)]

    @abstractmethod
    def pass_cells(self, lane: int, position: int, entries: int, room: int) -> int:
        """The cells of the next pass, for a table of `entries` and a batch with `room` for so many."""

    @abstractmethod
    def batching(self, lane: int, position: int, cells: int) -> Batching: ...

    # The kernel.

    @property
    def numbers(self) -> int:
        return self.cargo.numbers

    @property
    def reaped_numbers(self) -> int:
        return self.cargo.reaped_numbers

    @property
    def limb_bits(self) -> int:
        return self.cargo.limb_bits

    @property
    def extent(self) -> Extent:
        """What the reaper must have room for. It may depend on the class alone."""
        return Extent(self.longest, self.cargo.variables, self.numbers, self.reaped_numbers)

    @abstractmethod
    def new_stepper(self, arena: Arena, gatherer: Gatherer, reaper: Reaper, groups: int) -> Struct:
        """The kernel's memory, for tables of so many groups. It may depend on the class alone."""

    def configure_pass(self, stepper: Struct, lane: int, position: int, cells: int) -> None:
        """Set the stepper for a pass."""
        stepper.N = self.N
        self.cargo.configure_pass(stepper.payload, self._mark_shift(lane) + K_BITS)
        if self.cargo.variables:
            expect_labels(record_at(Gatherer, stepper.gatherer), self.key_bits(lane)[2])

    # Results.

    def harvest_prefix(self, lane: int, position: int) -> tuple[int, ...]:
        """What the tally must know of the pass in which a walk ends.

        A harvest's keys are this, n, the variables, K, and the number's place among several.
        """
        return ()

    @abstractmethod
    def directed(self, harvests: Harvests) -> Counter[tuple[int, ...]]:
        """The harvests of all lanes together, with each walk's images and both its directions."""

    @abstractmethod
    def straight(self) -> range:
        """The lengths whose straight walks are in no lane."""

    def tally(self, harvests: Harvests) -> Tally:
        """The table, from the harvests of all lanes."""
        return self.cargo.tally(self.directed(harvests), self.straight())

    # Entries in words.

    @abstractmethod
    def edges(self, width: int) -> int:
        """The digits of a signature."""

    @abstractmethod
    def key_of(self, lane: int, position: int, state: DigitState) -> tuple[int, int, int] | None:
        """The least key that a state can have, as it is stored, or None if the cut-line cannot hold it.

        Its other keys have the same major and minor, and differ by their limb or their mark.
        """

    @abstractmethod
    def unmarked_state_of(self, lane: int, position: int, key: tuple[int, int, int]) -> DigitState: ...

    def state_of(self, lane: int, position: int, key: tuple[int, int, int]) -> DigitState:
        return self.unmarked_state_of(lane, position, (key[0], key[1], key[2] % (1 << self._mark_shift(lane))))

    def labels_of(self, lane: int, label: int) -> range:
        """Of a state with this least label, the first limb's label for each mark that it could have."""
        return range(label, 1 << self.key_bits(lane)[2], 1 << self._mark_shift(lane))

    def mark_and_k(self, lane: int, label: int, place: int, state: DigitState) -> tuple[Mark, int]:
        """What the count at one place of an entry's array stands for."""
        ends = 2 - state.digits.count("3") if state.n else 0
        return self.cargo.describe(label >> self._mark_shift(lane), place, ends)

    # Predicted work. It drives estimates, the time left and the order of lanes, and never a count.

    @property
    def cost(self) -> Cost:
        return fitted_cost(self.form)

    def lane_work(self) -> dict[int, float]:
        return self.cost.lane_work(self.N, self._widths())

    def lane_bytes(self) -> dict[int, float]:
        """What each lane writes."""
        return self.cost.lane_bytes(self.N, self._widths())

    def table_bytes(self, lanes: Iterable[int] | None = None) -> float:
        """The largest table of these lanes, or of all of them."""
        return self.cost.table_bytes(self.N, self._widths(lanes))

    def peak_disk(self, lanes: Iterable[int] | None = None) -> int:
        """In bytes, while these lanes are swept, or all of them."""
        return self.cost.peak_disk(self.N, self._widths(lanes))
