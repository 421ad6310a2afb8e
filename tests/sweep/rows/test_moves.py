from types import SimpleNamespace

import pytest

from ooc_isaw.sweep.common.moves import MOST_MOVES
from ooc_isaw.sweep.common.signature import PLANE
from ooc_isaw.sweep.rows import digits
from ooc_isaw.sweep.rows.moves import list_moves
from tests.sweep.rows import reference


def moves(signature, i):
    """Stems after cell i, with a star where the cell stays empty."""
    w, room = len(signature) - 1, [SimpleNamespace() for _ in range(MOST_MOVES)]
    count = list_moves(room, 0, i, w, digits.pack(signature)[0], PLANE, False)
    return sorted(digits.unpack(move.stems, 0, w) + "*" * (1 - move.monomer) for move in room[:count])


@pytest.mark.parametrize(
    ("rule", "before", "i", "after"),
    [
        ("a loop closes", "3120", 1, "3000"),
        ("a line from the left goes up or on", "0102", 1, "0102 0012"),
        ("a line from below goes up or on", "10200", 1, "12000 10200"),
        ("a line may go on over a charge", "0340", 0, "3000 0300 0000"),
        ("a line may not run into another", "0303", 1, "0303 0003"),
        ("only 1 may run into 2", "110220", 2, "112020"),
        ("a line may not leave the box", "0030", 2, "0030 0000"),
        ("the first monomer", "0000", 1, "0000* 0300 0030 0330"),
        ("the first monomer comes in the first row", "0000", 2, "0030"),
        ("a loop on the left", "12000", 2, "12000* 11220"),
        ("a loop on the right", "00012", 0, "00012* 11022"),
        ("the enclosing loop", "10002", 1, "10002* 12102"),
        ("a free end on the left", "3000", 1, "3000* 1230 1320 1200 1020"),
        ("a free end on the right", "0003", 0, "0003* 1302 3102 1002 0102"),
        ("what is nested in a neighbour is out of reach", "132000", 3, "132000* 131220"),
        ("the enclosing loop hides what is outside", "310002", 2, "310002* 312102"),
        ("a free end hides nothing", "123000", 3, "123000* 113220 121230 121320 121200 121020"),
    ],
)
def test_each_rule(rule, before, i, after):
    assert moves(before, i) == sorted(after.split()), rule


def test_every_reachable_signature_moves_as_in_the_reference():
    w, seen, frontier = 7, set(), {((0,) * 8, 0)}
    while frontier:
        seen |= frontier
        following = set()
        for signature, i in frontier:
            results = [(tuple(d % 4 for d in new), monomer) for new, monomer, _ in reference.successors(signature, i)]
            results = [(new, monomer) for new, monomer in results if any(new) or monomer or i + 1 < w]
            expected = sorted("".join(map(str, new)) + "*" * (1 - monomer) for new, monomer in results)
            assert moves("".join(map(str, signature)), i) == expected
            following |= {(new, i + 1) if i + 1 < w else ((0, *new[:-1]), 0) for new, _ in results}
        frontier = following - seen
    assert len(seen) > 5000
