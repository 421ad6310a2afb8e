import pickle
from collections import Counter
from itertools import product

import pytest

import ooc_isaw
from ooc_isaw import DensityOfStates, InputError, shipped_table, verify

STEPS = ((1, 0), (0, 1), (-1, 0), (0, -1))


def placed(N, width, height, is_ring):
    """By K, every chain that is grown site by site between the sides. Without a height it starts in the row y = 0."""
    found = Counter()

    def grow(path, K):
        x, y = path[-1]
        if len(path) == N:
            found[K - is_ring] += not is_ring or abs(x - path[0][0]) + abs(y - path[0][1]) == 1
            return
        for site in ((x + dx, y + dy) for dx, dy in STEPS):
            if site not in path and 0 <= site[0] < width and (height is None or 0 <= site[1] < height):
                grow([*path, site], K - 1 + sum((site[0] + dx, site[1] + dy) in path for dx, dy in STEPS))

    for start in product(range(width), range(height or 1)):
        grow([start], 0)
    return {K: count // (2 * N if is_ring else 1) for K, count in found.items() if count}


@pytest.mark.parametrize(("model", "lengths"), [("walk", (1, 2, 5, 8)), ("ring", (4, 8, 10))])
@pytest.mark.parametrize(("width", "height"), [(2, None), (3, None), (9, None), (3, 4), (4, 4), (6, 2)])
def test_against_chains_that_are_grown_between_the_sides(model, lengths, width, height):
    table = shipped_table(model).select(lengths).confined(**{"box": (width, height)} if height else {"slit": width})
    for N in lengths:
        assert table.count(N) == placed(N, width, height, model == "ring")


def test_known_counts():
    walks, rings = shipped_table().select(range(1, 11)), shipped_table("ring")
    assert walks.confined(slit=2).count(4) == {0: 16, 1: 8}
    assert (walks.confined(slit=3).total(10), walks.confined(slit=4).total(9)) == (4274, 5760)
    assert walks.confined(slit=1).count(10) == {0: 2}
    assert [rings.select(side**2).confined(box=f"{side}x{side}").total() for side in (6, 8)] == [
        1072,
        4638576,
    ]  # A003763


def test_it_has_the_lengths_that_have_boxes_and_fit():
    table = shipped_table().select([15, 16, 17, 61]).confined(box=(4, 4))
    assert table.lengths == (15, 16) and not table.has_boxes and not table.has_sizes
    assert "walks in a box of 4 x 4" in repr(table)
    with pytest.raises(InputError, match="N = 17 fit in a box of 4 x 4"):
        table.count(17)
    with pytest.raises(InputError, match="boxes for N = 15-17, not for N = 61"):
        table.count(61)


def test_it_is_never_taken_for_another_table():
    free = shipped_table().select([1, 8])
    slit = free.confined(slit=3)
    assert slit == free.confined(slit=3) == pickle.loads(pickle.dumps(slit)) != free.confined(slit=4)
    assert free.select(1).confined(slit=1) != free.select(1)  # Both have the one count 1.
    with pytest.raises(InputError, match="in a slit of 3"):
        verify(free, against=slit)


def test_it_is_verified_by_the_table_that_it_came_from():
    boxes = {(8, *key): count for key, count in shipped_table().by_box(8).items()}
    slit = DensityOfStates.from_boxes(boxes).confined(slit=3)
    checks = verify(slit, against=shipped_table().select(8).confined(slit=3))
    assert all(check.ok for check in checks) and {"explicit enumeration", "the other table"} <= {c.name for c in checks}
    boxes[8, 1, 8, 0] += 8
    assert not all(check.ok for check in verify(DensityOfStates.from_boxes(boxes).confined(slit=3)))


@pytest.mark.parametrize(
    ("model", "sides", "cause"),
    [
        ("walk", {}, "either a slit or a box"),
        ("walk", {"slit": 3, "box": "3x3"}, "either a slit or a box"),
        ("walk", {"slit": 0}, "whole number from 1"),
        ("walk", {"slit": 2.5}, "whole number from 1"),
        ("walk", {"box": 8}, "two sides"),
        ("walk", {"box": "8x8x8"}, "two sides"),
        ("walk", {"box": (3, 3)}, "fit in a box of 3 x 3"),
        ("ring", {"slit": 1}, "fit in a slit of 1"),
        ("wall", {"slit": 3}, "walk or ring"),
    ],
)
def test_refusals(model, sides, cause):
    with pytest.raises(InputError, match=cause):
        shipped_table(model).select(10).confined(**sides)


@pytest.mark.parametrize(
    "call",
    [
        ooc_isaw.series_analysis,
        ooc_isaw.theta_point,
        ooc_isaw.random_shapes,
        ooc_isaw.plot_size,
        DensityOfStates.reduced,
        lambda table: table.confined(slit=2),
    ],
)
def test_what_is_only_for_free_chains_is_refused(call):
    with pytest.raises(InputError, match="in a slit of 3"):
        call(shipped_table().select(range(1, 23)).confined(slit=3))
