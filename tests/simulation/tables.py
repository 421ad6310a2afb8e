"""A small table of every model."""

from functools import cache

from ooc_isaw import shipped_table


@cache
def table_of(name):
    return shipped_table(name).select(range(1, 13))
