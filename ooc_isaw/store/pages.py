"""The kernels that read a shard's file, and check all that they read.

LMDB writes the files. But it trusts what it reads, so a damaged file could crash it, and it maps each file that it
opens, which holds up every thread of the process. A chunk reads a little of hundreds of shards. So one call here
takes it through all of them, without the interpreter's lock, and reads only the pages that lead to its keys.

The layouts are those of LMDB 0.9, on 64 bits:

    meta page ──> branch pages ──> leaf page ──> a block, in the leaf itself or in a run of overflow pages
"""

import os
import struct as packing
from collections.abc import Sequence

from ooc_isaw.native.bits import HALF, address_of, call_system, load_word, shift_right
from ooc_isaw.native.language import Array, Byte, Struct, inline, kernel, struct
from ooc_isaw.store.checksum import crc32, xxh64
from ooc_isaw.store.reader import block_is_sound
from ooc_isaw.units import KiB

# How a kernel ended. After SYSTEM_FAILED, `errno` says why.
DONE, FULL, SYSTEM_FAILED, WRONG_SIZE, CUT_SHORT, WRONG_PAGE, WRONG_BLOCK = range(7)

# Whole files are checksummed in pieces of this size, each seeded with the checksum before. Part of the format.
PIECE_BYTES = 256 * KiB

# A page begins with its number. Then come its flags, and where the offsets of its nodes end or how long its run is.
HEADER_BYTES, _FLAGS_AT, _EXTENT_AT = 16, 10, 12
_BRANCH, _OVERFLOW = 1, 4
_ROOT_AT, _LAST_PAGE_AT, _TRANSACTION_AT = 128, 136, 144  # In a meta page.
# A node is 48 bits, the length of its key, the key, and in a leaf the value. In a branch the 48 bits are a page's
# number. In a leaf they are the value's size, and a flag if only the number of its first overflow page follows.
_NODE_BYTES, _KEY_LENGTH_AT, _CHILD, _IS_LARGE = 8, 6, (1 << 48) - 1, 1 << 32
_SHORT = 0xFFFF
_INT_SIGN = 1 << 31
_READ_ONLY = os.O_RDONLY | os.O_CLOEXEC | os.O_NONBLOCK
_FROM_END = os.SEEK_END

# What a kernel knows of a shard: these fields, then the numbers of the tree's pages, then their checksums.
_LISTING = packing.Struct("=4q31sx")
_SIZE_AT, _SEED_AT, _PAGE_BYTES_AT, _PAGE_COUNT_AT, _NAME_AT, _PAGES_AT = 0, 8, 16, 24, 32, 64
NAME_BYTES = _PAGES_AT - _NAME_AT


def listing(name: str, size: int, seed: int, page_bytes: int, pages: Sequence[int], checksums: bytes) -> bytes:
    """`checksums` holds the CRC-32 of all of `pages` as it stood after each, so it checks any one of them."""
    fields = _LISTING.pack(size, seed, page_bytes, len(pages), name.encode())
    return fields + packing.pack(f"={len(pages)}I", *pages) + checksums


@struct
class Fetcher(Struct):
    open: int  # Addresses in the C library.
    pread: int
    lseek: int
    close: int
    crc_tables: Array[int]
    buffer: Array[Byte]  # For a page, or a piece.
    path: Array[Byte]  # The folder's, and from `name_at` on the shard's name.
    name_at: int
    descriptor: int
    listing: Array[Byte]  # That of the next shard. Those of the later ones follow it.
    shards_done: int
    # The blocks that are wanted. Keys are packed.
    key_bytes: int
    start: Array[Byte]
    stop: Array[Byte]
    has_stop: int
    resume: Array[Byte]  # The key to go on from, in a shard that did not fit,
    resumes: int  # if this is 1.
    following: Array[Byte]  # The first key of the next leaf,
    has_following: int  # if this is 1.
    keys_only: int
    # Where they go. Those of one shard lie end to end, and make a *stretch*.
    data: Array[Byte]
    room: int
    used: int
    ends: Array[int]  # Of the stretches.
    stretches: int
    most_stretches: int


@struct
class Scan(Struct):
    """What reading a whole file gives."""

    checksum: int
    size: int
    page_bytes: int
    pages: Array[int]  # For each page of the tree: its number << 32 | the CRC-32 so far.
    page_count: int
    most_pages: int


@inline
def _short(data: Array[Byte], at: int) -> int:
    return load_word(data, at) & _SHORT


@kernel
def _read(fetcher: Fetcher, target: Array[Byte], size: int, offset: int) -> int:
    """The bytes read, which are fewer only at the end of the file, or -1."""
    done = 0
    while done < size:
        count = call_system(fetcher.pread, fetcher.descriptor, address_of(target + done), size - done, offset + done)
        if count <= 0:
            return count if count < 0 else done
        done += count
    return done


@inline
def _read_all(fetcher: Fetcher, target: Array[Byte], size: int, offset: int) -> int:
    count = _read(fetcher, target, size, offset)
    return DONE if count == size else SYSTEM_FAILED if count < 0 else WRONG_SIZE


@kernel
def _read_page(fetcher: Fetcher, page: int) -> int:
    """Read a page of the tree into the buffer, and check it."""
    shard = fetcher.listing
    page_bytes, count = load_word(shard, _PAGE_BYTES_AT), load_word(shard, _PAGE_COUNT_AT)
    low, high = 0, count
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if load_word(shard, _PAGES_AT + 4 * middle) & HALF <= page else (low, middle)
    ending = _read_all(fetcher, fetcher.buffer, page_bytes, page * page_bytes)
    if ending != DONE:
        return ending
    both = load_word(shard, _PAGES_AT + 4 * (count + low - 1))  # The checksums before this page and after it.
    found = crc32(fetcher.crc_tables, fetcher.buffer, page_bytes, (both & HALF) * (low > 0))
    return DONE if found == shift_right(both, 32) else WRONG_PAGE


@kernel
def _precedes(key: Array[Byte], other: Array[Byte], size: int) -> bool:
    for at in range(size):
        if key[at] != other[at]:
            return key[at] < other[at]
    return False


@kernel
def _copy(source: Array[Byte], target: Array[Byte], size: int) -> None:
    for at in range(size):
        target[at] = source[at]


@inline
def _node_count(page: Array[Byte]) -> int:
    return (_short(page, _EXTENT_AT) - HEADER_BYTES) >> 1


@inline
def _node(page: Array[Byte], index: int) -> Array[Byte]:
    return page + _short(page, HEADER_BYTES + 2 * index)


@kernel
def _node_for(page: Array[Byte], key: Array[Byte], size: int) -> int:
    """The last node whose key is not greater, or else the first."""
    low, high = 0, _node_count(page)
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (low, middle) if _precedes(key, _node(page, middle) + _NODE_BYTES, size) else (middle, high)
    return low


@kernel
def _read_leaf(fetcher: Fetcher, root: int, key: Array[Byte]) -> int:
    """Read the leaf that a key belongs in, and note where the next leaf begins."""
    page, ending, fetcher.has_following = fetcher.buffer, _read_page(fetcher, root), 0
    while ending == DONE and _short(page, _FLAGS_AT) & _BRANCH != 0:
        index = _node_for(page, key, fetcher.key_bytes)
        if index + 1 < _node_count(page):
            _copy(_node(page, index + 1) + _NODE_BYTES, fetcher.following, fetcher.key_bytes)
            fetcher.has_following = 1
        ending = _read_page(fetcher, load_word(_node(page, index), 0) & _CHILD)
    return ending


@inline
def _is_past_stop(fetcher: Fetcher, key: Array[Byte]) -> bool:
    return fetcher.has_stop != 0 and not _precedes(key, fetcher.stop, fetcher.key_bytes)


@kernel
def _fetch_block(fetcher: Fetcher, node: Array[Byte]) -> int:
    key, target, head = node + _NODE_BYTES, fetcher.data + fetcher.used, load_word(node, 0)
    value, size = key + _short(node, _KEY_LENGTH_AT), fetcher.key_bytes if fetcher.keys_only else head & HALF
    if fetcher.used + size > fetcher.room:
        _copy(key, fetcher.resume, fetcher.key_bytes)
        return FULL
    fetcher.used += size
    if fetcher.keys_only:
        _copy(key, target, size)
        return DONE
    if head & _IS_LARGE != 0:
        offset = load_word(value, 0) * load_word(fetcher.listing, _PAGE_BYTES_AT) + HEADER_BYTES
        ending = _read_all(fetcher, target, size, offset)
        if ending != DONE:
            return ending
    else:
        _copy(value, target, size)
    return DONE if block_is_sound(target, size, load_word(fetcher.listing, _SEED_AT)) else WRONG_BLOCK


@kernel
def _fetch_from_file(fetcher: Fetcher, key: Array[Byte]) -> int:
    """Fetch the blocks from the one that holds `key` on. It changes the key as it goes."""
    shard, page = fetcher.listing, fetcher.buffer
    size = call_system(fetcher.lseek, fetcher.descriptor, 0, _FROM_END, 0)
    if size != load_word(shard, _SIZE_AT):
        return SYSTEM_FAILED if size < 0 else WRONG_SIZE
    root = transaction = -1
    for meta in range(2):
        ending = _read_page(fetcher, meta)
        if ending != DONE:
            return ending
        if (load_word(page, _LAST_PAGE_AT) + 1) * load_word(shard, _PAGE_BYTES_AT) > size:
            return CUT_SHORT  # Release 1.0.0 could record such a file as sound.
        if load_word(page, _TRANSACTION_AT) > transaction:
            root, transaction = load_word(page, _ROOT_AT), load_word(page, _TRANSACTION_AT)
    while True:
        ending = _read_leaf(fetcher, root, key)
        if ending != DONE:
            return ending
        for index in range(_node_for(page, key, fetcher.key_bytes), _node_count(page)):
            if _is_past_stop(fetcher, _node(page, index) + _NODE_BYTES):
                return DONE
            ending = _fetch_block(fetcher, _node(page, index))
            if ending != DONE:
                return ending
        if fetcher.has_following == 0 or _is_past_stop(fetcher, fetcher.following):
            return DONE
        _copy(fetcher.following, key, fetcher.key_bytes)


def fetch_blocks(fetcher: Fetcher, shards: int, key: Array[Byte]) -> int:
    """Go on until so many shards are done. `key` is room for one. A shard that fails is left as if not begun."""
    while fetcher.shards_done < shards:
        if fetcher.stretches == fetcher.most_stretches:
            return FULL
        _copy(fetcher.listing + _NAME_AT, fetcher.path + fetcher.name_at, NAME_BYTES)
        _copy(fetcher.resume if fetcher.resumes else fetcher.start, key, fetcher.key_bytes)
        fetcher.descriptor = call_system(fetcher.open, address_of(fetcher.path), _READ_ONLY, 0, 0) & HALF
        if fetcher.descriptor >= _INT_SIGN:
            return SYSTEM_FAILED
        before = fetcher.used
        ending = _fetch_from_file(fetcher, key)
        call_system(fetcher.close, fetcher.descriptor, 0, 0, 0)
        if ending > FULL:
            fetcher.used = before
            return ending
        fetcher.ends[fetcher.stretches], fetcher.resumes = fetcher.used, ending == FULL
        fetcher.stretches += 1
        if ending == FULL:
            return FULL
        fetcher.listing = fetcher.listing + (_PAGES_AT + 8 * load_word(fetcher.listing, _PAGE_COUNT_AT))
        fetcher.shards_done += 1
    return DONE


def scan_file(fetcher: Fetcher, scan: Scan) -> int:
    """Read all of the fetcher's open file. The scan's checksum must start as its seed."""
    piece, page, crc = fetcher.buffer, 0, 0
    while True:
        count = _read(fetcher, piece, PIECE_BYTES, scan.size)
        if count <= 0:
            return SYSTEM_FAILED if count < 0 else DONE
        scan.checksum = xxh64(piece, count, scan.checksum)
        while (page + 1) * scan.page_bytes <= scan.size + count:
            at = page * scan.page_bytes - scan.size
            if load_word(piece, at) != page or scan.page_count == scan.most_pages:
                return WRONG_PAGE
            if _short(piece, at + _FLAGS_AT) & _OVERFLOW != 0:
                page += max(load_word(piece, at + _EXTENT_AT) & HALF, 1)
            else:
                crc = crc32(fetcher.crc_tables, piece + at, scan.page_bytes, crc)
                scan.pages[scan.page_count] = page << 32 | crc
                page, scan.page_count = page + 1, scan.page_count + 1
        scan.size += count
        if count < PIECE_BYTES:
            return DONE
