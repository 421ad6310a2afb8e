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
    "peeled": Record(28, "diagonal", [8, 45]),
}
TOTALS = {
    "walk": 91895836025056214634047716,
    "ring": 49360379260931646965916677280,
    "wall": 137997896899080793506959,
    "pulled": 1993185460468062845836,
    "stiff": 1993185460468062845836,
    "peeled": 227399388019,
}
CONFIRMED_TO = {"ring": 80, "wall": 50, "pulled": 50}


# Reading a record takes seconds, so only some always run. They cover both sweeps, and plain and marked counts.
SHIPPED = [
    pytest.param(name, marks=[] if name in ("walk", "wall", "stiff") else pytest.mark.slow)
    for name, model in MODELS.items()
    if model.is_shipped
]


def parts_of(model):
    return {path.name: ooc_isaw.read_part(path) for path in sorted((DOCS / "records" / model).iterdir())}


@pytest.mark.parametrize("model", SHIPPED)
def test_the_parts_are_well_named_merge_to_the_shipped_table_and_can_be_counted_again(tmp_path, model):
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
    for lane in record.light_lanes:
        (kept,) = (part.harvests[lane] for part in parts.values() if lane in part.lanes)
        again = ooc_isaw.run(record.N, tmp_path, model=model, sweep=record.sweep, lane=lane, workers=1)
        assert again.harvests == {lane: kept}
        assert any(record.N in key for key in kept)


@pytest.mark.parametrize(("model", "longest"), CONFIRMED_TO.items())
def test_the_other_sweep_gave_the_shipped_counts(model, longest):
    record = json.loads((confirm_shipped.FOLDER / f"{model}.json").read_text())
    assert (record["model"], record["N"]) == (model, longest)
    assert {record["provenance"]["sweep"], RECORDS[model].sweep} == {"rows", "diagonal"}
    shipped = ooc_isaw.shipped_table(model)
    lengths = shipped.lengths[: shipped.lengths.index(longest) + 1]
    assert record["sha256"] == confirm_shipped.checksum(shipped.select(lengths))
