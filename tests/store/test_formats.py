"""What a released format stored opens whole."""

import shutil
from pathlib import Path

import pytest

import ooc_isaw
from ooc_isaw.runs import catalog
from ooc_isaw.store import manifest
from tests.engine.runs import Notices
from tools.commands import FORMS

FIXTURES = Path(__file__).parent.parent / "fixtures"
SINCE_2 = [f"format-{version}" for version in range(2, manifest.FORMAT + 1)]


def resumed(db):
    lanes, notices = catalog.find(db)[-1].read()[0].lanes.values(), Notices()
    assert any(lane.finished for lane in lanes) and any(lane.stage and lane.stage.output for lane in lanes)
    result = ooc_isaw.resume(db, progress=notices)
    assert notices == []
    return result


@pytest.mark.parametrize(
    "name", ["format-1", *(f"{each}/{form}" for each in SINCE_2 for form in ("rows", "diagonal", "sizes"))]
)
def test_a_finished_run_and_a_half_run(tmp_path, exact, name):
    db, sizes = shutil.copytree(FIXTURES / name, tmp_path / "db"), name.endswith("sizes")
    N = 15 if sizes else 18
    assert [(run.N, run.state) for run in ooc_isaw.status(db)] == [(10, "finished"), (N, "interrupted")]
    for table, length in ((ooc_isaw.load(db), 10), (resumed(db), N)):
        assert table == exact.select(range(1, length + 1))
        assert (table.has_boxes, table.has_sizes) == (not name.endswith(("diagonal", "sizes")), sizes)
        assert all(check.ok for check in ooc_isaw.verify(table.select(length)))


def test_the_present_format_has_fixtures_of_every_form():
    assert {path.name for path in (FIXTURES / SINCE_2[-1]).iterdir()} == {*FORMS, "parts"}


@pytest.mark.parametrize(
    ("name", "form"),
    [
        (name, form)
        for name in SINCE_2
        for form in FORMS
        if FORMS[form].model != "walk" and (FIXTURES / name / form).exists()
    ],
)
def test_the_runs_of_other_models(tmp_path, name, form):
    db, model = shutil.copytree(FIXTURES / name / form, tmp_path / "db"), FORMS[form].model
    finished, half = ooc_isaw.load(db), resumed(db)
    assert (finished.model, finished.N, half.N) == (model, 10, 30 if model == "ring" else 15)
    assert finished == half.select(range(1, 11)) and half == ooc_isaw.run(half.N, tmp_path / "anew", model=model)


@pytest.mark.parametrize("name", SINCE_2)
def test_a_parts_file_and_a_half_run_part(tmp_path, exact, name):
    db = shutil.copytree(FIXTURES / name / "parts", tmp_path / "db")
    assert ooc_isaw.merge([db / "first.json", resumed(db)]) == exact
