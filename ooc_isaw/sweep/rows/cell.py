"""The cell kernel: take a table in memory through one cell of the lattice.

It works on groups. First every group's moves are listed and matched to their targets. Then each target gets
its bound and its charge masks once, and gathers its entries from all the groups that move to it.

What an entry holds beside its charges and its n is left to its cargo.
"""

from typing import NamedTuple

from ooc_isaw.native.arena import Arena
from ooc_isaw.native.bits import lowest_bit, pick, popcount
from ooc_isaw.native.gather import Gatherer, flush_is_due, queue_group, start_table
from ooc_isaw.native.language import Array, Struct, inline, kernel, struct
from ooc_isaw.native.table import Group, Table
from ooc_isaw.native.vectors import (
    BYTE_PLACES,
    Bytes,
    Words,
    count_bits,
    look_up_half,
    spread,
)
from ooc_isaw.sweep.cargo.interface import Callbacks, ending_of, transfer_of
from ooc_isaw.sweep.common.harvest import Reaper
from ooc_isaw.sweep.common.moves import MOST_MOVES, Move
from ooc_isaw.sweep.common.signature import (
    BOTH_BORDERS,
    CHARGE_SHIFT,
    LEFT_BORDER,
    N_MASK,
    N_SHIFT,
    PLANE_BITS,
    RIGHT_BORDER,
    bits_below,
    occupancy,
)
from ooc_isaw.sweep.common.targets import Matcher, Target, match, new_matcher, start_matching
from ooc_isaw.sweep.rows.charges import Masks, charge_masks, find_thresholds
from ooc_isaw.sweep.rows.moves import list_moves
from ooc_isaw.sweep.rows.pruning import Line, Sketch, find_needs, new_sketch, set_group
from ooc_isaw.sweep.rows.signature import mirror_ranks_higher

# Between cells a group's major key is v, its minor key is the stems, and its notes are
# (edges that the next cell may join) << NOTE_BITS | (the least n of its entries).
NOTE_BITS = 8
FLIPS = 1 << NOTE_BITS + PLANE_BITS  # The row has ended, and the group is to be stored as its mirror image.


@struct
class Stepper(Struct):
    N: int
    w: int
    row: int
    first: int  # The pass adds cells first … end - 1.
    end: int
    multiplicity: int  # How many walks each walk that ends in this row stands for.
    payload: int  # The address of the cargo's.
    gatherer: Gatherer
    reaper: Reaper
    sketch: Sketch
    thresholds: Array[Bytes]
    matcher: Matcher


class Change(NamedTuple):
    """What one move does to a tag."""

    at: int  # The bit of the cell's first charge.
    monomer: int
    added: int
    masks: Masks
    kept: int  # All but the charges.
    contact_bit: int
    most_n: int


def new_stepper(arena: Arena, gatherer: Gatherer, reaper: Reaper, groups: int, payload: Struct | int) -> Stepper:
    return arena.record(
        Stepper,
        payload=payload,
        gatherer=gatherer,
        reaper=reaper,
        sketch=new_sketch(arena),
        thresholds=arena.array(Bytes, 2 * BYTE_PLACES),
        matcher=new_matcher(arena, groups),
    )


@inline
def line_before(stepper: Stepper, i: int, closed: bool) -> Line:
    """The cut-line before cell i. After the last cell it is the next row's."""
    wraps = i == stepper.w
    return Line(stepper.w, pick(wraps, 0, i), stepper.w - 1 - stepper.row - wraps, closed)


@inline
def notes(least_n: int, slack: int, v: int, line: Line) -> int:
    """A free end pays 1 for each column to the next cell and a loop 2, unless it is on its way to that border."""
    reach = slack >> line.closed
    first = pick(v & RIGHT_BORDER != 0, max(line.kink - reach, 0), 0)
    end = pick(v & LEFT_BORDER != 0, min(line.kink + 2 + reach, PLANE_BITS), PLANE_BITS)
    return (bits_below(end) & ~bits_below(first)) << NOTE_BITS | least_n


@inline
def border_at(i: int, w: int) -> int:
    return (i == 0) * LEFT_BORDER | (i == w - 1) * RIGHT_BORDER


@kernel
def _list_all_moves(stepper: Stepper, old: Table, i: int, closed: bool) -> int:
    """The number of moves, or -1 if they do not fit."""
    moves, groups, w, last = stepper.matcher.moves, old.groups, stepper.w, stepper.matcher.most_moves - MOST_MOVES
    count = 0
    for g in range(old.group_count):
        if count > last:
            return -1
        group = groups[g]
        count += list_moves(moves + count, g, i, w, group.minor, group.notes >> NOTE_BITS, closed)
    return count


@kernel
def _reap_group(cargo: Callbacks, stepper: Stepper, table: Table, group: Group, i: int) -> None:
    for e in range(group.first, group.first + group.count):
        tag = table.tags[e] + (popcount(table.tags[e] >> (CHARGE_SHIFT + i) & 3) << cargo.contact_bit)
        ending = ending_of(stepper.reaper, stepper.gatherer.pool, group, tag, table.spans[e], stepper.multiplicity)
        cargo.reap(cargo.payload, ending)


@kernel
def _match_targets(cargo: Callbacks, stepper: Stepper, old: Table, i: int, move_count: int) -> int:
    """Chain the moves by target, reap those that finish a walk, and return the last target's number."""
    matching, groups, w, count = start_matching(stepper.matcher, move_count), old.groups, stepper.w, 0
    for m in range(move_count):
        move = matching.moves[m]
        source = groups[move.source]
        v = source.major | move.monomer * border_at(i, w)
        if (move.stems != 0) | (move.monomer == 0):
            count = match(matching, count, m, v, (source.notes & N_MASK) + move.monomer)
        elif v == BOTH_BORDERS and stepper.row >= w - 1:
            _reap_group(cargo, stepper, old, source, i)
    return count


@inline
def _apply(change: Change, tags: Words) -> tuple[Words, Words]:
    masks, moved = change.masks, (tags & ~(3 << change.at)) + change.added
    n = moved >> N_SHIFT & N_MASK
    keep = look_up_half(masks.keep, spread(change.most_n) - n >> masks.shift, masks.at) | change.kept
    contacts = count_bits(tags >> change.at & 3 * change.monomer | moved & ~keep & masks.credit)
    return (moved & keep) + (contacts << change.contact_bit), n


@inline
def _change(cargo: Callbacks, stepper: Stepper, move: Move, masks: Masks, i: int, most_n: int) -> Change:
    w, monomer = stepper.w, move.monomer
    # A monomer charges the outgoing edges that it sends no line through, but for the border's.
    charged = monomer * 3 << i & bits_below(w + (i + 1 < w)) & ~occupancy(move.stems)
    added = (charged << CHARGE_SHIFT) + (monomer << N_SHIFT) + stepper.gatherer.stamp
    kept = ~(bits_below(w + 1) << CHARGE_SHIFT)
    return Change(CHARGE_SHIFT + i, monomer, added, masks, kept, cargo.contact_bit, most_n)


@inline
def _stems_on(line: Line, target: Target) -> int:
    return target.stems << (line.kink == 0)  # A new row starts with an empty kink.


@inline
def _survey(cargo: Callbacks, stepper: Stepper, targets: Array[Target], count: int, line: Line) -> int:
    """Find the bound and the thresholds of up to 32 targets. Returns the mask of those that are not pruned."""
    sketch, alive = stepper.sketch, 0
    for place in range(count):
        set_group(sketch, place, _stems_on(line, targets[place]), targets[place].major)
    find_needs(sketch, line)
    cargo.survey(cargo.payload, stepper, line.kink)
    find_thresholds(sketch, line, stepper.thresholds)
    for place in range(count):
        alive |= (targets[place].least_n + sketch.need[place] <= stepper.N) << place
    return alive


@inline
def _fill_target(
    cargo: Callbacks, stepper: Stepper, old: Table, new: Table, i: int, line: Line, target: Target, place: int
) -> bool:
    gatherer, most_n = stepper.gatherer, stepper.N - stepper.sketch.need[place]
    slack = most_n - target.least_n
    masks = charge_masks(stepper.thresholds[BYTE_PLACES + place], line, slack)
    stems = _stems_on(line, target)
    flips = line.kink == 0 and mirror_ranks_higher(stems, target.major, line.w, line.closed)
    count, m = gatherer.count, target.last_move
    while m >= 0:
        move = stepper.matcher.moves[m]
        if count + cargo.copies * old.groups[move.source].count > gatherer.most_candidates:
            return False
        change = _change(cargo, stepper, move, masks, i, most_n)
        count = cargo.propose(cargo.payload, transfer_of(gatherer, old, move, place, flips, _apply, change), count)
        m = move.sibling
    if count == gatherer.count:  # The notes are only a bound, and a cargo may drop entries.
        return True
    if new.group_count == new.most_groups:
        return False
    group = queue_group(gatherer, new, target.major, stems, count)
    group.notes = pick(masks.next_site, notes(target.least_n, slack, target.major, line), target.least_n)
    group.notes |= flips * FLIPS
    return not flush_is_due(gatherer) or cargo.flush(cargo.payload, gatherer, new)


@kernel
def _fill_targets(
    cargo: Callbacks, stepper: Stepper, old: Table, new: Table, i: int, target_count: int, closed: bool
) -> bool:
    line = line_before(stepper, i + 1, closed)
    for first in range(0, target_count, BYTE_PLACES):
        targets = stepper.matcher.targets + (first + 1)
        alive = _survey(cargo, stepper, targets, min(BYTE_PLACES, target_count - first), line)
        while alive != 0:
            place = lowest_bit(alive)
            alive &= alive - 1
            if not _fill_target(cargo, stepper, old, new, i, line, targets[place], place):
                return False
    return cargo.flush(cargo.payload, stepper.gatherer, new)


@inline
def add_cell(cargo: Callbacks, stepper: Stepper, old: Table, new: Table, i: int, closed: bool) -> bool:
    """Fill `new` with the table after cell i. False means that memory ran out."""
    cargo.start_cell(cargo.payload, stepper, i)
    start_table(stepper.gatherer, new)
    move_count = _list_all_moves(stepper, old, i, closed)
    if move_count < 0:
        return False
    return _fill_targets(cargo, stepper, old, new, i, _match_targets(cargo, stepper, old, i, move_count), closed)
