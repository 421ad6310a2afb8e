"""The cell kernel: take a table in memory through one site of the turned lattice.

It works on groups. First every group's moves are listed and matched to their targets. Then each target gets
its bound and its charge masks once, and gathers its entries from all the groups that move to it.

What an entry holds beside its charges and its n is left to its cargo.
"""

from typing import NamedTuple

from ooc_isaw.native.arena import Arena
from ooc_isaw.native.bits import lowest_bit, pick
from ooc_isaw.native.gather import Gatherer, flush_is_due, queue_group, start_table
from ooc_isaw.native.language import Array, Struct, inline, kernel, struct
from ooc_isaw.native.table import Group, Table
from ooc_isaw.native.vectors import (
    BYTE_PLACES,
    WORD_PLACES,
    Bytes,
    Words,
    at_most,
    fill,
    load_words,
    look_up_half,
    spread,
)
from ooc_isaw.sweep.cargo.interface import Callbacks, ending_of, transfer_of
from ooc_isaw.sweep.common.harvest import Reaper
from ooc_isaw.sweep.common.moves import MOST_MOVES, Cell, Move
from ooc_isaw.sweep.common.signature import (
    BOTH_BORDERS,
    CHARGE_SHIFT,
    LEFT_BORDER,
    N_BITS,
    N_MASK,
    N_SHIFT,
    PLANE,
    PLANE_BITS,
    RIGHT_BORDER,
    V_BITS,
    occupancy,
)
from ooc_isaw.sweep.common.targets import Matcher, Target, match, new_matcher, start_matching
from ooc_isaw.sweep.diagonal.charges import (
    CHANGE_KINDS,
    Masks,
    change_kind,
    charge_masks,
    list_changes,
    tidied,
    two_sided,
)
from ooc_isaw.sweep.diagonal.geometry import DiagonalRow, column
from ooc_isaw.sweep.diagonal.moves import LEFT_LINE, PINCH, list_moves
from ooc_isaw.sweep.diagonal.pruning import Sketch, find_needs, new_sketch, set_group
from ooc_isaw.sweep.diagonal.signature import mirror_ranks_higher
from ooc_isaw.sweep.diagonal.thresholds import Site, find_thresholds, place_sites

# Between cells a group's minor key is its stems. Its notes are the least n of its entries, and two flags:
JOINABLE = 1 << N_BITS  # Some piece can afford a detour through the next cell.
FLIPS = 2 << N_BITS  # The row has ended, and the group is to be stored as its mirror image.

MOST_ROWS = 8  # In a pass.


@struct
class Stepper(Struct):
    N: int
    rings: int  # 1 if they are counted in place of walks.
    payload: int  # The address of the cargo's.
    rows: Array[DiagonalRow]  # Those of the pass,
    row: DiagonalRow  # and the one being built.
    first: int  # The pass begins with this cell of its first row,
    cells: int  # and adds so many.
    gatherer: Gatherer
    reaper: Reaper
    sketch: Sketch
    sites: Array[Site]
    thresholds: Array[Bytes]
    changes: Array[int]
    matcher: Matcher


class Change(NamedTuple):
    """What one move does to a tag."""

    by_charges: Words  # What it adds, by the three charges nearest the cell.
    own: int  # The bit of the cell's charge,
    added: int  # and what is set in each tag.
    masks: Masks
    most_n: int


def new_stepper(arena: Arena, gatherer: Gatherer, reaper: Reaper, groups: int, **fields: object) -> Stepper:
    return arena.record(
        Stepper,
        **fields,
        rows=arena.array(DiagonalRow, MOST_ROWS),
        gatherer=gatherer,
        reaper=reaper,
        sketch=new_sketch(arena),
        sites=arena.array(Site, PLANE_BITS),
        changes=arena.array(int, CHANGE_KINDS * WORD_PLACES),
        thresholds=arena.array(Bytes, 2 * BYTE_PLACES),
        matcher=new_matcher(arena, groups),
    )


@kernel
def _list_all_moves(stepper: Stepper, old: Table, i: int) -> int:
    """The number of moves, or -1 if they do not fit."""
    moves, groups, row = stepper.matcher.moves, old.groups, stepper.row
    last, most = i + 1 == row.cells, stepper.matcher.most_moves - MOST_MOVES
    leftward, rightward = (i > 0) | (row.leftward != 0), (not last) | (row.rightward != 0)
    count = 0
    for g in range(old.group_count):
        if count > most:
            return -1
        group, cell = groups[g], Cell(moves + count, g, i, last, leftward, rightward)
        joinable = pick(group.notes & JOINABLE != 0, PLANE, 0)
        count += list_moves(cell, group.minor, group.major >> V_BITS, joinable, stepper.rings)
    return count


@kernel
def _reap_group(cargo: Callbacks, stepper: Stepper, table: Table, group: Group) -> None:
    """The last monomer's site was claimed, so its contacts are counted already."""
    multiplicity = 1 + (stepper.row.j > stepper.row.D)
    for e in range(group.first, group.first + group.count):
        ending = ending_of(stepper.reaper, stepper.gatherer.pool, group, table.tags[e], table.spans[e], multiplicity)
        cargo.reap(cargo.payload, ending)


@kernel
def _match_targets(cargo: Callbacks, stepper: Stepper, old: Table, i: int, move_count: int) -> int:
    """Chain the moves by target, reap those that finish a walk, and return the last target's number."""
    matching, groups, row, count = start_matching(stepper.matcher, move_count), old.groups, stepper.row, 0
    x, cell = column(row, i, i + 1), 1 << (V_BITS + i + 1)
    borders = (x == 0) * LEFT_BORDER | (x == row.D) * RIGHT_BORDER
    for m in range(move_count):
        move = matching.moves[m]
        source = groups[move.source]
        major = source.major & ~cell | move.monomer * borders | pick(move.flags & PINCH != 0, cell >> 1, 0)
        move.flags = change_kind(
            move.monomer, move.flags & LEFT_LINE, (occupancy(source.minor) | source.major >> V_BITS) >> i
        )
        if (move.stems | major >> V_BITS != 0) | (move.monomer == 0):
            count = match(matching, count, m, major, (source.notes & N_MASK) + move.monomer)
        elif major == BOTH_BORDERS and row.j >= row.D:
            _reap_group(cargo, stepper, old, source)
    return count


@inline
def _apply(change: Change, tags: Words) -> tuple[Words, Words]:
    own = change.own
    moved = (tags & ~(1 << own) | change.added) + look_up_half(change.by_charges, tags >> own - 1 & 7, 0)
    n = moved >> N_SHIFT & N_MASK
    return tidied(moved, change.masks, spread(change.most_n) - n), n


@inline
def _change(stepper: Stepper, move: Move, masks: Masks, i: int, most_n: int) -> Change:
    own = CHARGE_SHIFT + i
    added = stepper.gatherer.stamp | move.monomer << own  # The cell's charge takes the place of the one below it.
    return Change(load_words(stepper.changes, move.flags * WORD_PLACES), own, added, masks, most_n)


@inline
def _notes(stepper: Stepper, place: int, kink: int, least_n: int) -> int:
    """After a survey, the notes of the group in one of its places."""
    slack = stepper.N - stepper.sketch.need[place] - least_n
    reachable = at_most(stepper.thresholds[BYTE_PLACES + place], fill(max(slack, 0)))
    return (reachable >> kink + 1 & 1) * JOINABLE | least_n


@inline
def _flips(row: DiagonalRow, target: Target) -> bool:
    return row.turns != 0 or (row.merges_images != 0 and mirror_ranks_higher(target.stems, target.major, row.cells + 1))


@inline
def _fill_target(
    cargo: Callbacks, stepper: Stepper, old: Table, new: Table, i: int, target: Target, place: int, inner: int
) -> bool:
    gatherer, row, most_n = stepper.gatherer, stepper.row, stepper.N - stepper.sketch.need[place]
    flips = i + 1 == row.cells and _flips(row, target)
    thresholds = stepper.thresholds[BYTE_PLACES + place]
    masks = charge_masks(thresholds, i + 1, inner, most_n - target.least_n, 1 * flips, row.slots)
    count, m = gatherer.count, target.last_move
    while m >= 0:
        move = stepper.matcher.moves[m]
        if count + cargo.copies * old.groups[move.source].count > gatherer.most_candidates:
            return False
        change = _change(stepper, move, masks, i, most_n)
        count = cargo.propose(cargo.payload, transfer_of(gatherer, old, move, place, flips, _apply, change), count)
        m = move.sibling
    if count == gatherer.count:  # The notes are only a bound, and a cargo may drop entries.
        return True
    if new.group_count == new.most_groups:
        return False
    group = queue_group(gatherer, new, target.major, target.stems, count)
    group.notes = _notes(stepper, place, i + 1, target.least_n) | flips * FLIPS
    return not flush_is_due(gatherer) or cargo.flush(cargo.payload, gatherer, new)


@kernel
def _fill_targets(cargo: Callbacks, stepper: Stepper, old: Table, new: Table, i: int, target_count: int) -> bool:
    sketch, inner = stepper.sketch, two_sided(stepper.row, i + 1)
    place_sites(stepper.sites, stepper.row, i + 1)
    list_changes(stepper.changes, i, 1 << cargo.contact_bit)
    for first in range(0, target_count, BYTE_PLACES):
        targets, count, alive = stepper.matcher.targets + (first + 1), min(BYTE_PLACES, target_count - first), 0
        for place in range(count):
            set_group(sketch, place, targets[place].stems, targets[place].major)
        find_needs(sketch, stepper.row, i + 1)
        find_thresholds(sketch, stepper.row, i + 1, stepper.sites, stepper.thresholds)
        cargo.survey(cargo.payload, stepper, i + 1)
        for place in range(count):
            alive |= (targets[place].least_n + sketch.need[place] <= stepper.N) << place
        while alive != 0:
            place = lowest_bit(alive)
            alive &= alive - 1
            if not _fill_target(cargo, stepper, old, new, i, targets[place], place, inner):
                return False
    return cargo.flush(cargo.payload, stepper.gatherer, new)


@inline
def add_cell(cargo: Callbacks, stepper: Stepper, old: Table, new: Table, i: int) -> bool:
    """Fill `new` with the table after cell i. False means that memory ran out."""
    cargo.start_cell(cargo.payload, stepper, i)
    start_table(stepper.gatherer, new)
    move_count = _list_all_moves(stepper, old, i)
    if move_count < 0:
        return False
    return _fill_targets(cargo, stepper, old, new, i, _match_targets(cargo, stepper, old, i, move_count))
