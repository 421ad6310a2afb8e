"""How far a run has got. This is what a checkpoint records."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ooc_isaw.store.harvest import Harvest
from ooc_isaw.store.keys import KeyRange
from ooc_isaw.store.shard import Shard

# Shards that overlap little or not at all, so that a narrow key range meets about one of them.
Pile = list[Shard]


class Chunk(NamedTuple):
    bundle: int
    keys: KeyRange


@dataclass
class Stage:
    """A pass that is under way, or with no cells, a merge. It is all that the accepted chunks have made."""

    cells: int
    bundles: int  # The table's piles are dealt into this many, and each chunk reads one. A pass has one.
    todo: list[Chunk]  # Not accepted yet, whether or not a worker has them.
    output: list[tuple[int, Shard]] = field(default_factory=list)  # Each with its bundle.
    harvest: Harvest = field(default_factory=Harvest)
    entries_read: int = 0
    entries_made: int = 0


@dataclass
class Lane:
    """One independent sweep."""

    number: int
    position: int = 0
    table: list[Pile] = field(default_factory=list)
    stage: Stage | None = None
    harvest: Harvest = field(default_factory=Harvest)
    longest_pass: int | None = None  # Set when one entry outgrew the memory, for the next pass only.
    entries_made: int = 0
    largest_table: int = 0  # In entries.
    largest_table_bytes: int = 0
    bytes_written: int = 0

    @property
    def finished(self) -> bool:
        return self.position > 0 and not self.table

    @property
    def inputs(self) -> list[Shard]:
        return [shard for pile in self.table for shard in pile]

    def shards(self) -> list[Shard]:
        return self.inputs + ([shard for _, shard in self.stage.output] if self.stage else [])


@dataclass
class RunState:
    N: int
    limb_bits: int
    lanes: dict[int, Lane]
    generation: int = 0  # Counts the checkpoints.
    fraction: float = 0.0  # Of the work, as predicted.
    seconds: float = 0.0
    peak_disk: int = 0
    jobs: list[dict[str, Any]] = field(default_factory=list)  # The settings of each start that was saved.
    # Format 1 has none of these, and means their defaults.
    set_aside: dict[int, Lane] = field(default_factory=dict)  # Lanes that lack a shard, and have started again.
    sweep: str = "rows"
    sizes: bool = False
    part: str | None = None  # "part 3/16" or "lane 17". Its lanes are those above.
    model: str = "walk"  # Formats 1 and 2 lack it.

    @property
    def finished(self) -> bool:
        return all(lane.finished for lane in self.lanes.values())

    def shards(self) -> Iterator[Shard]:
        return (shard for lane in (*self.lanes.values(), *self.set_aside.values()) for shard in lane.shards())
