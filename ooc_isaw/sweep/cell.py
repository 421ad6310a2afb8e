"""The cell kernel: take a table in memory through one cell of the lattice.

It works on groups. First every group's moves are listed and matched to their targets. Then each target gets
its bound and its charge masks once, and gathers its entries from all the groups that move to it.
"""

from ooc_isaw.native.arena import Arena
from ooc_isaw.native.bits import bit_length, pick, popcount, shift_right
from ooc_isaw.native.gather import GOLDEN, SUMS_DUE, Gatherer, add_up, gather
from ooc_isaw.native.lanes import at_most, fill
from ooc_isaw.native.language import Array, Half, Struct, inline, kernel, struct
from ooc_isaw.native.table import Group, Table, clear, close_group
from ooc_isaw.sweep.charges import certain, visit_costs
from ooc_isaw.sweep.harvest import Harvest, reap
from ooc_isaw.sweep.moves import MOST_MOVES, Move, Step, list_moves
from ooc_isaw.sweep.pruning import NEVER, Line, Piece, Sketch, need
from ooc_isaw.sweep.signature import (
    BOTH_WALLS,
    CHARGE_SHIFT,
    LEFT_WALL,
    N_MASK,
    N_SHIFT,
    PLANE_BITS,
    RIGHT_WALL,
    edges_below,
    monomers,
    occupancy,
)

# Between cells a group's major key is v, its minor key is the stems, and its notes are
# (edges that the next cell may join) << NOTE_BITS | (the least n of its entries).
NOTE_BITS = 8
# Masks are made for this many slacks at a time, so that for most targets the loop runs once.
MASK_BATCH = 4
# Moves that a group has on average, with room to spare. Too few makes batches smaller; it is never unsafe.
MOVES_PER_GROUP = 3


@struct
class Target(Struct):
    stems: int
    v: Half
    least_n: Half
    last_move: int


@struct
class Masks(Struct):
    """The bits of a tag that survive at one slack, and the charges that are credited."""

    keep: int
    credit: int


@struct
class Sweep(Struct):
    N: int
    w: int
    row: int
    gatherer: Gatherer
    harvest: Harvest
    sketch: Sketch
    moves: Array[Move]
    targets: Array[Target]
    slots: Array[Half]  # A hash table of target numbers. Target 0 is unused, so 0 means free.
    masks: Array[Masks]  # By slack + N_MASK, so that an entry with negative slack can be masked and then dropped.
    most_moves: int


@inline
def _slot_bits(moves: int) -> int:
    return bit_length(moves) + 2


def new_sweep(arena: Arena, gatherer: Gatherer, harvest: Harvest, groups: int) -> Sweep:
    moves = MOVES_PER_GROUP * groups + MOST_MOVES
    return arena.record(
        Sweep,
        gatherer=gatherer,
        harvest=harvest,
        sketch=arena.record(Sketch, pieces=arena.array(Piece, PLANE_BITS), tallest=arena.array(int, PLANE_BITS)),
        moves=arena.array(Move, moves),
        targets=arena.array(Target, moves + 2),
        slots=arena.array(Half, 1 << _slot_bits(moves)),
        masks=arena.array(Masks, 2 * N_MASK),
        most_moves=moves,
    )


@inline
def line_before(sweep: Sweep, i: int) -> Line:
    """The cut-line before cell i. After the last cell it is the next row's."""
    wraps = i == sweep.w
    return Line(sweep.w, pick(wraps, 0, i), sweep.w - 1 - sweep.row - wraps)


@inline
def notes(least_n: int, slack: int, v: int, kink: int) -> int:
    """A piece pays at least 1 for each column to the next cell, unless it is on its way to that wall."""
    first = pick(v & RIGHT_WALL != 0, max(kink - slack, 0), 0)
    end = pick(v & LEFT_WALL != 0, min(kink + 2 + slack, PLANE_BITS), PLANE_BITS)
    return (edges_below(end) & ~edges_below(first)) << NOTE_BITS | least_n


@inline
def _walls_after(v: int, monomer: int, i: int, w: int) -> int:
    return v | monomer * ((i == 0) * LEFT_WALL | (i == w - 1) * RIGHT_WALL)


@kernel
def _list_all_moves(sweep: Sweep, old: Table, i: int) -> int:
    """The number of moves, or -1 if they do not fit."""
    moves, groups, w, last = sweep.moves, old.groups, sweep.w, sweep.most_moves - MOST_MOVES
    count = 0
    for g in range(old.group_count):
        if count > last:
            return -1
        group = groups[g]
        count += list_moves(Step(moves + count, g, i, w), group.minor, group.notes >> NOTE_BITS)
    return count


@kernel
def _match_targets(sweep: Sweep, old: Table, i: int, move_count: int) -> int:
    """Chain the moves by target, reap those that finish a walk, and return the last target's number."""
    moves, targets, slots, groups, w = sweep.moves, sweep.targets, sweep.slots, old.groups, sweep.w
    bits = _slot_bits(move_count)
    for h in range(1 << bits):
        slots[h] = 0
    count = 0
    for m in range(move_count):
        move = moves[m]
        source, stems = groups[move.source], move.stems
        v = _walls_after(source.major, move.monomer, i, w)
        if (stems == 0) & (move.monomer == 1):
            if v == BOTH_WALLS and sweep.row >= w - 1:
                reap(sweep.harvest, sweep.gatherer.pool, old, source, i)
            continue
        h = shift_right(((stems ^ shift_right(stems, PLANE_BITS - 3)) + v * GOLDEN) * GOLDEN, 64 - bits)
        unused = targets[0]  # A free slot leads here, and so looks like a match.
        unused.stems, unused.v = stems, v
        while (targets[slots[h]].stems ^ stems) | (targets[slots[h]].v ^ v) != 0:
            h = (h + 1) & ((1 << bits) - 1)
        found = slots[h]
        count += found == 0
        slots[h] = number = pick(found == 0, count, found)
        before, target = targets[found], targets[number]
        move.sibling = before.last_move
        target.least_n = min(before.least_n, (source.notes & N_MASK) + move.monomer)
        target.stems, target.v, target.last_move = stems, v, m
    return count


@inline
def _make_masks(sweep: Sweep, stems: int, kink: int, slack: int) -> bool:
    """Fill in the masks up to `slack`, and return whether the next cell can hold a monomer."""
    masks = sweep.masks + N_MASK
    costs = visit_costs(sweep.sketch, kink)
    tight, loose, always = certain(sweep.sketch, stems, kink)
    shift = CHARGE_SHIFT - (kink == 0)  # After a row's last cell the charges have yet to move up one edge.
    others = edges_below(CHARGE_SHIFT)
    for first in range(0, slack + 1, MASK_BATCH):
        _set_masks(masks[first], at_most(costs, fill(first)), tight, shift, others)
        _set_masks(masks[first + 1], at_most(costs, fill(first + 1)), loose, shift, others)
        _set_masks(masks[first + 2], at_most(costs, fill(first + 2)), always, shift, others)
        _set_masks(masks[first + 3], at_most(costs, fill(first + 3)), always, shift, others)
        tight = loose = always
    return at_most(costs, fill(slack)) >> kink & 1 != 0


@inline
def _set_masks(masks: Masks, reachable: int, sure: int, shift: int, others: int) -> None:
    masks.keep = (reachable & ~sure) << shift | others
    masks.credit = sure << shift & ~others


@inline
def _propose(sweep: Sweep, old: Table, source: Group, move: Move, i: int, most_n: int, count: int) -> int:
    """Append what a move makes of a group's entries to the candidates, leaving out those that are too long."""
    entries, candidates, masks = old.entries + source.first, sweep.gatherer.candidates, sweep.masks + N_MASK
    monomer = move.monomer
    cell = 3 << (CHARGE_SHIFT + i)
    touched = monomer * cell
    # A monomer charges the outgoing edges that it sends no line through, but for the wall's.
    charged = touched & ~(occupancy(move.stems) << CHARGE_SHIFT) & edges_below(CHARGE_SHIFT + sweep.w + (i + 1 < sweep.w))
    change = charged + (monomer << N_SHIFT)
    for e in range(source.count):
        tag = entries[e].tag
        slack = most_n - monomer - monomers(tag)
        moved = (tag & ~cell) + change
        contacts = popcount(tag & touched) + popcount(moved & masks[slack].credit)
        candidates[count].tag, candidates[count].span = (moved & masks[slack].keep) + contacts, entries[e].span
        count += slack >= 0
    return count


@kernel
def _fill_targets(sweep: Sweep, old: Table, new: Table, i: int, target_count: int) -> bool:
    gatherer, moves, line = sweep.gatherer, sweep.moves, line_before(sweep, i + 1)
    for t in range(1, target_count + 1):
        target = sweep.targets[t]
        stems = target.stems << (line.kink == 0)  # A new row starts with an empty kink.
        most_n = sweep.N - need(sweep.sketch, stems, target.v, line)
        slack = most_n - target.least_n
        if slack < 0:
            continue
        joins = _make_masks(sweep, stems, line.kink, slack)
        room = min(gatherer.most_candidates, new.most_entries - new.entry_count)
        count, m = 0, target.last_move
        while m >= 0:
            move = moves[m]
            source = old.groups[move.source]
            if count + source.count >= room:
                return False
            if (source.notes & N_MASK) + move.monomer <= most_n:
                count = _propose(sweep, old, source, move, i, most_n, count)
            m = move.sibling
        if new.group_count == new.most_groups:
            return False
        group = close_group(new, target.v, stems, gather(gatherer, new, count))
        group.notes = pick(joins, notes(target.least_n, slack, target.v, line.kink), target.least_n)
        if gatherer.sum_count >= SUMS_DUE and not add_up(gatherer, new):
            return False
    return add_up(gatherer, new)


@kernel
def add_cell(sweep: Sweep, old: Table, new: Table, i: int) -> bool:
    """Fill `new` with the table after cell i. False means that memory ran out."""
    clear(new)
    sweep.gatherer.sum_count = 0
    sweep.targets[0].least_n, sweep.targets[0].last_move = NEVER, -1
    move_count = _list_all_moves(sweep, old, i)
    return move_count >= 0 and _fill_targets(sweep, old, new, i, _match_targets(sweep, old, i, move_count))
