"""A module that compiles in a moment, for the tests of the cache."""

from ooc_isaw.native.bits import popcount


def ones(word: int) -> int:
    return popcount(word)


ENTRY_POINTS = [ones]
