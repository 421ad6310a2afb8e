"""Tables for the tests of the results and physics layers, from sources that need no run."""

from functools import cache

from ooc_isaw import shipped_table
from ooc_isaw.models import published, verification
from ooc_isaw.models.density import DensityOfStates, density_of
from ooc_isaw.models.registry import MODELS

PROVENANCE = {"version": "1.0.0", "command": "ooc-isaw run --N 14", "settings": {"db": "/données"}}


@cache
def enumerated(N, model="walk"):
    return density_of(MODELS[model], verification.enumerated(MODELS[model], N))


@cache
def short_chains():
    """N = 1 to 14, with boxes."""
    return DensityOfStates.from_boxes(boxes_of(enumerated(14)), PROVENANCE)


@cache
def sized():
    """N = 1 to 14, with boxes and sizes."""
    return DensityOfStates.from_boxes(boxes_of(short_chains()), PROVENANCE, sizes=sizes_of(enumerated(14)))


def uneven():
    """Counts to N = 42, boxes to 12 and sizes to 10, as the shipped table has each to a length of its own."""
    boxes, sizes = boxes_of(sized().select(range(1, 13))), sizes_of(sized().select(range(1, 11)))
    return DensityOfStates(counts_of(mixed()), PROVENANCE, boxes=boxes, sizes=sizes)


@cache
def paper():
    """N = 41 and 42, from the paper's Table 2."""
    reduced = {(N, K): value for N, K, value in published.rows("walk", "lee_density")}
    return DensityOfStates({(N, K): 8 * value - (4 if K == 0 else 0) for (N, K), value in reduced.items()})


def counts_of(table):
    return {(N, K): count for N in table.lengths for K, count in table.count(N).items()}


def boxes_of(table):
    return {(N, *key): count for N in table.lengths for key, count in table.by_box(N).items()}


def sizes_of(table):
    return {(N, K): (table.end_to_end(N)[K], table.gyration(N)[K]) for N in table.size_lengths for K in table.count(N)}


def mixed():
    """Short chains and counts beyond a double's 53 bits, without boxes."""
    return DensityOfStates(counts_of(short_chains()) | counts_of(paper()), PROVENANCE)


@cache
def table_of(name):
    """A small table of this model."""
    return shipped_table(name).select(range(1, 13)) if MODELS[name].is_shipped else enumerated(12, name)
