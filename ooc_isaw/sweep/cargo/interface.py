"""Where a sweep meets its *cargo*: what an entry carries beside its charges and its n.

The sweep finds the moves, the bounds, the charges and the contacts. The cargo decides which candidates a move makes of
an entry, and what a finished walk adds to the harvest. It has two halves: `Callbacks`, which the sweep's kernel calls,
and a `Cargo`, which the sweep asks in Python. Its own memory is one record, the *payload*.
"""

from collections import Counter
from collections.abc import Callable
from typing import Any, NamedTuple

from ooc_isaw.native.arena import Arena
from ooc_isaw.native.gather import Gatherer, flush, queue
from ooc_isaw.native.language import Array, Half, Struct, inline
from ooc_isaw.native.limbs import LIMB_BITS
from ooc_isaw.native.table import K_BITS, K_MASK, Group, Pool, Table
from ooc_isaw.native.vectors import Words, first_places, load_words, places_below, spread
from ooc_isaw.sweep.common.harvest import Reaper, Tally
from ooc_isaw.sweep.common.moves import Move, effect_of

Mark = tuple[tuple[str, int], ...]  # What an entry knows of its variables so far: names and values.


class Transfer(NamedTuple):
    """One move, to be applied to all the entries of its group."""

    move: Move
    source: Group
    tags: Array[int]  # Of its entries,
    spans: Array[int]
    size: int  # and how many they are.
    place: int  # The target's, among the 32 that were surveyed together.
    flips: bool  # Whether the row ends here, and the target will be stored as its mirror image.
    apply: Callable[[Any, Words], tuple[Words, Words]]  # (change, tags): the sweep's new tags, and their n.
    change: Any  # The sweep's own, but for its field `most_n`: the largest n that the target's bound allows.
    gatherer: Gatherer
    queued_tags: Array[int]  # The gatherer's, kept in registers.
    queued_spans: Array[int]


class Ending(NamedTuple):
    """An entry whose walks end with this cell's monomer."""

    reaper: Reaper
    source: Group
    tag: int  # It has the monomer's contacts, but not its n.
    counts: Array[Half]
    sums: Array[int]  # In place of the counts, if the cargo has several numbers.
    length: int
    multiplicity: int  # How many walks each one stands for: itself, and its images that are not swept.


class Callbacks(NamedTuple):
    """An entry point builds these from functions that it names, so each call is resolved as it compiles.

    The first two functions take the sweep's own record, so they are written once for each sweep that has this cargo.
    """

    payload: Any  # The first argument of each function.
    copies: int  # The most candidates that a move makes of one entry.
    contact_bit: int  # A contact adds 1 at this bit of a tag.
    start_cell: Callable[[Any, Any, int], None]  # (stepper, i)
    survey: Callable[[Any, Any, int], None]  # (stepper, kink), once the bound of 32 targets is found.
    propose: Callable[[Any, Transfer, int], int]  # (transfer, the queue's length): queue, and return the new length.
    flush: Callable[[Any, Gatherer, Table], bool]  # Turn the queue into entries. False means that memory ran out.
    reap: Callable[[Any, Ending], None]
    mirror: Callable[[Any, Gatherer, Table, Group], None]  # A group that becomes its mirror image.


@inline
def transfer_of(
    gatherer: Gatherer, old: Table, move: Move, place: int, flips: bool, apply: Callable[..., Any], change: Any
) -> Transfer:
    source = old.groups[move.source]
    tags, spans, size = old.tags + source.first, old.spans + source.first, source.count
    return Transfer(
        move, source, tags, spans, size, place, flips, apply, change, gatherer, gatherer.tags, gatherer.spans
    )


@inline
def ending_of(reaper: Reaper, pool: Pool, source: Group, tag: int, span: int, multiplicity: int) -> Ending:
    at = span >> K_BITS
    return Ending(reaper, source, tag, pool.counts + at, pool.sums + at, span & K_MASK, multiplicity)


@inline
def transferred(transfer: Transfer, e: int) -> tuple[Words, Words, int]:
    """The new tags of eight entries from e on, their n, and the mask of those that exist and are not too long."""
    tags, n = transfer.apply(transfer.change, load_words(transfer.tags, e))
    return tags, n, first_places(transfer.size - e) & places_below(n, spread(transfer.change.most_n + 1))


@inline
def enqueue(transfer: Transfer, count: int, tags: Words, e: int, chosen: int) -> int:
    """Queue the chosen ones of eight entries from e on, with these tags and the counts that they have."""
    return queue(transfer.queued_tags, transfer.queued_spans, count, tags, load_words(transfer.spans, e), chosen)


@inline
def effect_in(transfer: Transfer) -> int:
    source = transfer.source
    return effect_of(transfer.move.monomer, source.minor | source.major != 0, source.minor, transfer.move.stems)


@inline
def nothing_to_note(payload: Any, stepper: Any, i: int) -> None:
    """As `start_cell` or `survey`."""


@inline
def flush_counts(payload: Any, gatherer: Gatherer, table: Table) -> bool:
    return flush(gatherer, table)


@inline
def same_in_mirror(payload: Any, gatherer: Gatherer, table: Table, group: Group) -> None:
    pass


class Cargo:
    """By itself it stands for plain counts."""

    numbers = 1  # That an entry has at each place of its array. One is a count, and several are signed sums.
    reaped_numbers = 1  # How many of those, from the first on, a finished walk keeps.
    limb_bits = LIMB_BITS  # The widest limb that its moves leave room for.
    places = 1  # That an array has for each k.
    variables = 0  # That walks are counted by, beside n and K. Together they are at most n.

    def mark_bits(self, longest_line: int) -> int:
        """What it adds to a label, in a lane where a straight line holds at most this many monomers."""
        return 0

    def new_payload(self, arena: Arena) -> Struct | int:
        return 0

    def configure_pass(self, payload: int, mark_shift: int) -> None:
        """Before a pass whose tags have their marks at this bit."""

    def tally(self, directed: Counter[tuple[int, ...]], straight: range) -> Tally:
        """From the directed walks of all lanes, and the lengths whose straight walks are in no lane."""
        directed.update({(n, 0): 4 if n > 1 else 1 for n in straight})
        return Tally(dict(directed))

    def describe(self, mark: int, place: int, ends: int) -> tuple[Mark, int]:
        """The mark and the k of one place of an array, in a state that has so many of the chain's ends."""
        return (), place
