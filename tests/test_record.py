"""The evidence for the shipped counts: the parts that gave them, and the runs that confirm them."""

import json
from pathlib import Path
from typing import NamedTuple

import pytest

import ooc_isaw
from ooc_isaw.models.registry import MODELS
from tests.results.tables import boxes_of
from tools import confirm_shipped

DOCS = Path(__file__).parent.parent / "docs"


class Record(NamedTuple):
    N: int
    sweep: str
    light_lanes: list[int]


RECORDS = {
    "walk": Record(61, "diagonal", [5, 9, 16, 92, 103]),
    "ring": Record(80, "rows", [7, 21]),
    "wall": Record(56, "diagonal", [12, 101]),
    "pulled": Record(50, "diagonal", [10, 83]),
    "stiff": Record(50, "rows", [4, 24]),
    "peeled": Record(48, "diagonal", [10, 83]),
}
TOTALS = {
    "walk": 91895836025056214634047716,
    "ring": 49360379260931646965916677280,
    "wall": 137997896899080793506959,
    "pulled": 1993185460468062845836,
    "stiff": 1993185460468062845836,
    "peeled": 59220537922987286933,
}
CONFIRMED_TO = {"ring": 80, "wall": 50, "pulled": 50}


SHIPPED = [name for name, model in MODELS.items() if model.is_shipped]
# Reading a whole record takes seconds, so only some always run. They cover both sweeps, and plain and marked counts.
MERGED = [pytest.param(name, marks=[pytest.mark.slow] * (name not in ("walk", "wall", "stiff"))) for name in SHIPPED]


def parts_of(model):
    return {path.name: ooc_isaw.read_part(path) for path in sorted((DOCS / "records" / model).iterdir())}


@pytest.mark.parametrize("model", MERGED)
def test_the_parts_are_well_named_and_merge_to_the_shipped_table(model):
    record, parts = RECORDS[model], parts_of(model)
    for name, part in parts.items():
        index, count = map(int, part.part.removeprefix("part ").split("/"))
        assert (part.model, part.N, part.sweep) == (model, record.N, record.sweep)
        assert name == f"part-{index:02}-of-{count}.json.gz"
    lanes = [lane for part in parts.values() for lane in part.lanes]
    assert len(lanes) == len(set(lanes)) > 0
    table, shipped = ooc_isaw.merge(list(parts.values())), ooc_isaw.shipped_table(model)
    assert table.total(record.N) == TOTALS[model]
    assert table == shipped
    if model == "ring":  # `==` skips boxes that one side lacks.
        assert boxes_of(table) == boxes_of(shipped)


@pytest.mark.parametrize("model", SHIPPED)
def test_light_lanes_are_counted_again_as_their_parts_have_them(tmp_path, model):
    record, files = RECORDS[model], sorted((DOCS / "records" / model).iterdir())
    for file, listed in zip(files, ooc_isaw.shipped_table(model).provenance["parts"], strict=True):
        if lanes := {*record.light_lanes} & {*listed["lanes"]}:
            kept = ooc_isaw.read_part(file).harvests
        for lane in lanes:
            again = ooc_isaw.run(record.N, tmp_path, model=model, sweep=record.sweep, lane=lane, workers=1)
            assert again.harvests == {lane: kept[lane]} and any(record.N in key for key in kept[lane])
    assert len(ooc_isaw.status(tmp_path)) == len(record.light_lanes)


def test_summed_over_the_height_the_peeled_table_is_the_walls():
    peeled, wall, keys = ooc_isaw.shipped_table("peeled"), ooc_isaw.shipped_table("wall"), ("K", "visits")
    assert list(peeled.lengths) == list(range(1, 49))
    assert all(peeled.count(N, by=keys) == wall.count(N, by=keys) for N in peeled.lengths)


@pytest.mark.parametrize(("model", "longest"), CONFIRMED_TO.items())
def test_the_other_sweep_gave_the_shipped_counts(model, longest):
    record = json.loads((confirm_shipped.FOLDER / f"{model}.json").read_text())
    assert (record["model"], record["N"]) == (model, longest)
    assert {record["provenance"]["sweep"], RECORDS[model].sweep} == {"rows", "diagonal"}
    shipped = ooc_isaw.shipped_table(model)
    lengths = shipped.lengths[: shipped.lengths.index(longest) + 1]
    assert record["sha256"] == confirm_shipped.checksum(shipped.select(lengths))
