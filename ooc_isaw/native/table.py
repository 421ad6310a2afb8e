"""A table in memory: groups of entries, each entry with a span of counts.

    Group  (major, minor) ── first, count ──> entry (tag, span) ── at, length ──> counts

Counts lie in a `Pool` and never change once written, so entries share them freely: only adding two entries
writes any. An entry's key is (major, minor, label). A label ends in a limb number: see `limbs.py`.

An entry has one count of 32 bits for each k, or else a vector of signed sums of 64. A span's length is in values of k
either way.
"""

from ooc_isaw.native.arena import Arena
from ooc_isaw.native.language import Array, Half, Struct, inline, struct

# tag = label << K_BITS | first k, and span = index in the pool << K_BITS | length.
K_BITS = 8
K_MASK = (1 << K_BITS) - 1
LABEL_BITS = 51  # At most.
# Every k-array is shorter: k is below this for every entry.
LONGEST_SPAN = 1 << K_BITS


@struct
class Group(Struct):
    major: int
    minor: int
    first: Half
    count: Half
    notes: int  # The problem's own; not stored.


@struct
class Table(Struct):
    groups: Array[Group]
    tags: Array[int]
    spans: Array[int]
    group_count: int
    entry_count: int
    most_groups: int
    most_entries: int


@struct
class Pool(Struct):
    counts: Array[Half]
    sums: Array[int]  # The same memory. A pool holds one kind or the other, and `used` and `size` count that kind.
    used: int
    size: int
    numbers: int  # For each k. One is a count, and several are sums.


def new_table(arena: Arena, groups: int, entries: int) -> Table:
    return arena.record(
        Table,
        groups=arena.array(Group, groups),
        tags=arena.array(int, entries),
        spans=arena.array(int, entries),
        most_groups=groups,
        most_entries=entries,
    )


def new_pool(arena: Arena, size: int, numbers: int) -> Pool:
    memory = arena.array(Half if numbers == 1 else int, size)
    return arena.record(Pool, counts=memory, sums=memory, size=size, numbers=numbers)


@inline
def clear(table: Table) -> None:
    table.group_count = 0
    table.entry_count = 0


@inline
def close_group(table: Table, major: int, minor: int, end: int) -> Group:
    """Make a group of the entries written since the last one, up to `end`."""
    group = table.groups[table.group_count]
    group.major = major
    group.minor = minor
    group.first = table.entry_count
    group.count = end - table.entry_count
    table.group_count += 1
    table.entry_count = end
    return group
