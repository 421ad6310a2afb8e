"""The parts of N = 61 that are kept as evidence."""

from pathlib import Path

import pytest

import ooc_isaw

FILES = sorted((Path(__file__).parent.parent / "docs" / "record").iterdir())


@pytest.fixture(scope="module")
def parts():
    return [ooc_isaw.read_part(path) for path in FILES]


def test_each_file_is_the_part_that_it_is_named_for(parts):
    for path, part in zip(FILES, parts, strict=True):
        index, count = map(int, part.part.removeprefix("part ").split("/"))
        assert (part.N, part.sweep, path.name) == (61, "diagonal", f"part-{index:02}-of-{count}.json.gz")
    lanes = [lane for part in parts for lane in part.lanes]
    assert len(lanes) == len(set(lanes)) > 0


def test_they_merge_to_the_shipped_counts(parts):
    table = ooc_isaw.merge(parts)
    assert table.total(61) == 91895836025056214634047716
    assert table == ooc_isaw.shipped_table().select(range(1, 62))


@pytest.mark.parametrize("lane", [5, 9, 22, 92, 103])
def test_a_light_lane_is_computed_again(tmp_path, kernels, parts, lane):
    (kept,) = (part.harvests[lane] for part in parts if lane in part.lanes)
    assert ooc_isaw.run(61, tmp_path, sweep="diagonal", lane=lane, workers=1).harvests == {lane: kept}
    assert max(n for n, _ in kept) == 61
