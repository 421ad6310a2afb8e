"""What a sweep is: all that the engine and the workers know of the lattice.

The work falls into independent *lanes*. A lane's *position* is the number of cells that it has swept, and it ends
when its table is empty. Its *harvest* is the walks that have finished in it.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

from ooc_isaw.native.arena import Arena
from ooc_isaw.native.gather import Gatherer
from ooc_isaw.native.language import Struct
from ooc_isaw.native.table import LIMB_BITS
from ooc_isaw.sweep.cost import Cost, Lanes
from ooc_isaw.sweep.harvest import Extent, Reaper
from ooc_isaw.sweep.weights import Weights
from ooc_isaw.units import MiB

Harvests = Mapping[int, Mapping[tuple[int, ...], int]]  # By lane.
Mark = tuple[tuple[str, int], ...]  # What a sweep with a second variable knows of it so far: names and values.


class Tally(NamedTuple):
    """What a sweep has counted, in the units of the finished table."""

    counts: dict[Any, int]  # By (n, K), and then the second variable if there is one.
    boxes: dict[tuple[int, int, int, int], int] | None = None  # By (n, w, h, K).
    sizes: dict[tuple[int, int], tuple[int, int]] | None = None  # Σ Re² and Σ n² Rg², by (n, K).


class Batching(NamedTuple):
    """Where a batch may end during a pass."""

    bucket_shift: int  # Groups whose major keys differ above this many bits cannot meet.
    # Those whose major keys differ at all seldom meet, so a batch of this many entries ends there. Or None.
    cut_entries: int | None


class State(NamedTuple):
    """An entry as a person names it."""

    digits: str  # The paper's, one for each edge of the cut-line, from the left.
    v: int
    n: int


@dataclass(frozen=True)
class Sweep(ABC):
    """A way to count the walks of up to N monomers. It is a value: it holds no state, and travels to workers."""

    N: int

    name: ClassVar[str]
    longest: ClassVar[int]
    weights: ClassVar[Weights]  # They say which lanes each part has, so a release fixes them for good.
    outputs: ClassVar[tuple[str, ...]] = ()  # What its tally has beside the counts.
    optional_outputs: ClassVar[tuple[str, ...]] = ()  # Those that cost extra work, and so must be asked for.
    # What the process that compiles its kernels and ours need together. No workspace exists until that ends.
    compile_bytes: ClassVar[int] = 384 * MiB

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
    def key_bits(self, lane: int) -> tuple[int, int, int]:
        """The bits of a major key, a minor key and a label."""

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
        """How many numbers an entry has for each k. One is a count. Several are signed sums."""
        return 1

    @property
    def reaped_numbers(self) -> int:
        """How many of those, from the first on, a finished walk keeps."""
        return 1

    @property
    def extent(self) -> Extent:
        """What the reaper must have room for. It may depend on the class alone."""
        return Extent(self.longest, 0, self.numbers, self.reaped_numbers)

    @property
    def limb_bits(self) -> int:
        """The widest limb that its moves leave room for."""
        return LIMB_BITS

    @property
    @abstractmethod
    def kernel(self) -> Callable[..., int]:
        """`kernel(stepper, table, spare)` takes a batch through a pass, and gives it the keys of the next.

        The two tables take turns, so after an odd number of cells the result is in `spare`. It returns the entries
        made, summed over the cells, or -1 if memory ran out. It is among its module's `ENTRY_POINTS`.
        """

    @abstractmethod
    def new_stepper(self, arena: Arena, gatherer: Gatherer, reaper: Reaper, groups: int) -> Struct:
        """The kernel's memory, for tables of so many groups. It may depend on the class alone."""

    @abstractmethod
    def aim(self, stepper: Struct, lane: int, position: int, cells: int) -> None:
        """Set the stepper for a pass."""

    # Results.

    def harvest_prefix(self, lane: int, position: int) -> tuple[int, ...]:
        """What the tally must know of the pass in which a walk ends.

        A harvest's keys are this, n, the second variable if there is one, K, and the number's place among several.
        """
        return ()

    @abstractmethod
    def tally(self, harvests: Harvests) -> Tally:
        """The table, from the harvests of all lanes."""

    # Entries in words.

    @abstractmethod
    def edges(self, width: int) -> int:
        """The digits of a signature."""

    @abstractmethod
    def key_of(self, lane: int, position: int, state: State) -> tuple[int, int, int] | None:
        """The least key that a state can have, as it is stored, or None if the cut-line cannot hold it.

        Its other keys have the same major and minor, and differ by their limb or their mark.
        """

    @abstractmethod
    def state_of(self, lane: int, position: int, key: tuple[int, int, int]) -> State: ...

    def labels_of(self, lane: int, label: int) -> range:
        """Of a state with this least label, the first limb's label for each mark that it could have."""
        return range(label, label + 1)

    def mark_and_k(self, lane: int, label: int, place: int, state: State) -> tuple[Mark, int]:
        """What the count at one place of an entry's array stands for."""
        return (), place

    # Predicted work. It drives estimates, the time left and the order of lanes, and never a count.

    @property
    @abstractmethod
    def cost(self) -> Cost: ...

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
