"""Match the moves of one cell to their *targets*, the groups that they lead to."""

from typing import NamedTuple

from ooc_isaw.native.arena import Arena
from ooc_isaw.native.bits import bit_length, pick, shift_right
from ooc_isaw.native.gather import GOLDEN
from ooc_isaw.native.language import Array, Half, Struct, inline, struct
from ooc_isaw.sweep.common.moves import MOST_MOVES, Move
from ooc_isaw.sweep.common.signature import N_MASK, PLANE_BITS

# Moves that a group has on average, with room to spare. Too few makes batches smaller; it is never unsafe.
MOVES_PER_GROUP = 3


@struct
class Target(Struct):
    stems: int
    major: Half  # v, and above it whatever else the sweep's groups differ by.
    least_n: Half
    last_move: int  # The others are its siblings.


@struct
class Matcher(Struct):
    moves: Array[Move]
    targets: Array[Target]  # Numbered from 1.
    numbers: Array[Half]  # A hash table of target numbers, where 0 means free.
    most_moves: int


class Matching(NamedTuple):
    """A matcher's arrays, kept in registers."""

    moves: Array[Move]
    targets: Array[Target]
    numbers: Array[Half]
    bits: int


@inline
def _hash_bits(moves: int) -> int:
    return bit_length(moves) + 2


def new_matcher(arena: Arena, groups: int) -> Matcher:
    moves = MOVES_PER_GROUP * groups + MOST_MOVES
    return arena.record(
        Matcher,
        moves=arena.array(Move, moves),
        targets=arena.array(Target, moves + 2),
        numbers=arena.array(Half, 1 << _hash_bits(moves)),
        most_moves=moves,
    )


@inline
def start_matching(matcher: Matcher, move_count: int) -> Matching:
    numbers, bits = matcher.numbers, _hash_bits(move_count)
    for h in range(1 << bits):
        numbers[h] = 0
    matcher.targets[0].least_n, matcher.targets[0].last_move = N_MASK, -1
    return Matching(matcher.moves, matcher.targets, numbers, bits)


@inline
def match(matching: Matching, count: int, m: int, major: int, least_n: int) -> int:
    """Chain move m to its target, and return how many targets there are now."""
    targets, numbers, move = matching.targets, matching.numbers, matching.moves[m]
    stems = move.stems
    h = shift_right(((stems ^ shift_right(stems, PLANE_BITS - 3)) + major * GOLDEN) * GOLDEN, 64 - matching.bits)
    unused = targets[0]  # A free place leads here, and so looks like a match.
    unused.stems, unused.major = stems, major
    while (targets[numbers[h]].stems ^ stems) | (targets[numbers[h]].major ^ major) != 0:
        h = (h + 1) & ((1 << matching.bits) - 1)
    found = numbers[h]
    count += found == 0
    numbers[h] = number = pick(found == 0, count, found)
    before, target = targets[found], targets[number]
    move.sibling = before.last_move
    target.least_n = min(before.least_n, least_n)
    target.stems, target.major, target.last_move = stems, major, m
    return count
