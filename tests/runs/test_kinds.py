"""Runs of several kinds in one db."""

import shutil
from dataclasses import replace

import pytest

import ooc_isaw
from ooc_isaw import InputError
from ooc_isaw.jobs import job
from ooc_isaw.jobs.advice import advice
from ooc_isaw.runs.spec import SWEEP_NAMES, Spec
from ooc_isaw.store import manifest
from tests.engine.runs import Notices, half_run
from tests.results.commands import invoke

pytestmark = pytest.mark.usefixtures("kernels")


@pytest.fixture(scope="module")
def shared(tmp_path_factory, kernels):
    db = tmp_path_factory.mktemp("kinds")
    for N, kind in ((7, {}), (8, {"sizes": True}), (9, {}), (9, {"sweep": "diagonal"}), (10, {"sweep": "diagonal"})):
        ooc_isaw.run(N, db, workers=1, **kind)
    return db


@pytest.mark.parametrize(
    ("N", "asked", "part", "name"),
    [
        (62, {}, None, "ooc-isaw-N62"),
        (63, {}, None, "ooc-isaw-N63-diagonal"),
        (46, {"sweep": "diagonal"}, None, "ooc-isaw-N46-diagonal"),
        (46, {"sizes": True}, None, "ooc-isaw-N46-sizes"),
        (46, {}, "part 3/16", "ooc-isaw-N46-part3of16"),
        (72, {"sizes": True}, "lane 50", "ooc-isaw-N72-sizes-lane50"),
    ],
)
def test_the_default_sweep_and_the_folder_that_names_the_run(tmp_path, N, asked, part, name):
    run = job.plan(tmp_path, replace(Spec.checked(N, **asked), part=part))
    assert run.folder == tmp_path / name and Spec.named(name) == run.spec


@pytest.mark.parametrize("name", ["N46-old", "N046", "N63", "N0", "N46-rows", "N99-sizes", "N9-part0of3", "N9-lane02"])
def test_other_folders_are_not_taken_for_runs(name):
    assert Spec.named(f"ooc-isaw-{name}") is None


def test_load_reads_the_run_that_has_what_is_asked(shared, exact):
    def command(*arguments, **options):
        table = ooc_isaw.load(shared, *arguments, **options)
        assert table == exact.select(table.lengths)
        return table.provenance["command"].removeprefix("ooc-isaw run ").removesuffix(" --workers 1")

    assert command() == "--N 10 --sweep diagonal"
    assert command(boxes=True) == command(9) == command(8, sweep="rows") == "--N 9"
    assert command(9, sweep="diagonal") == "--N 9 --sweep diagonal"
    assert command(sizes=True) == command(3, sizes=True) == "--N 8 --sweep diagonal --sizes"
    assert ooc_isaw.load(shared, sizes=True).gyration(4)[1] == 64


@pytest.mark.parametrize(
    ("asked", "words"),
    [
        ({"N": 10, "boxes": True}, "run --N 10 --sweep rows --db {}"),
        ({"N": 9, "sizes": True}, "run --N 9 --sweep diagonal --sizes --db {}"),
        ({"N": 11}, "run --N 11 --sweep rows --db {}"),
        ({"N": 63, "boxes": True}, "boxes to N = 62 by rows"),
    ],
)
def test_load_says_how_to_get_what_no_run_has(shared, asked, words):
    with pytest.raises(InputError) as refusal:
        ooc_isaw.load(shared, **asked)
    assert words.format(shared) in "".join([str(refusal.value), *refusal.value.commands])


def test_status_names_each_kind_and_counts_widths_not_lanes(shared, capsys):
    assert [(run.N, run.sweep, run.sizes) for run in ooc_isaw.status(shared, sweep="diagonal")] == [
        (8, "diagonal", True),
        (9, "diagonal", False),
        (10, "diagonal", False),
    ]
    assert [(run.widths_done, run.widths) for run in ooc_isaw.status(shared, 9)] == [(4, 4), (8, 8)]
    (line,) = invoke(capsys, "status", "--db", shared, "--sizes").out.splitlines()
    assert "finished" in line and "diagonal, sizes" in line


def test_clean_removes_the_kind_that_is_named_and_never_another(shared, tmp_path):
    db = shutil.copytree(shared, tmp_path / "db")
    with pytest.raises(InputError, match=r"N = 9 \(rows\).*\n.*N = 9 \(diagonal\)"):
        ooc_isaw.clean(db, 9, results=True)
    with pytest.raises(InputError, match="there is no run"):
        ooc_isaw.clean(db, 8, results=True, sweep="diagonal")
    assert ooc_isaw.clean(db, 9, results=True, sweep="diagonal").folder.endswith("N9-diagonal")
    assert [run.N for run in ooc_isaw.status(db)] == [7, 8, 9, 10]


def test_resume_and_inspect_choose_among_unfinished_kinds(tmp_path, capsys, exact):
    for sweep in SWEEP_NAMES:
        half_run(11, tmp_path, tasks=4, sweep=sweep)
    refused = invoke(capsys, "resume", "--db", tmp_path, "--N", 11)
    assert refused.status == 2 and "N = 11 (diagonal): interrupted" in refused.err
    assert "N = 11 (diagonal)" in invoke(capsys, "inspect", "--db", tmp_path, "--sweep", "diagonal").out
    by_diagonal, by_rows = ooc_isaw.resume(tmp_path, sweep="diagonal"), ooc_isaw.resume(tmp_path)
    assert by_diagonal == by_rows == exact.select(range(1, 12)) and by_rows.has_boxes and not by_diagonal.has_boxes


def test_the_manifest_of_another_kind_is_noticed(shared, tmp_path):
    db, notices = shutil.copytree(shared, tmp_path / "db"), Notices()
    shutil.copy(db / "ooc-isaw-N9-diagonal" / manifest.NAMES[0], db / "ooc-isaw-N9")
    assert ooc_isaw.run(9, db, progress=notices).has_boxes
    assert len(notices) == 1 and "belongs to a run of N = 9 (diagonal)" in notices[0]
    renamed = (db / "ooc-isaw-N10-diagonal").rename(db / "ooc-isaw-N10")
    with pytest.raises(ooc_isaw.StorageError, match="Rename the folder"):
        ooc_isaw.run(10, db)
    assert ooc_isaw.resume(renamed.rename(db / "mine")).N == 10


def test_the_quicker_sweep_is_named_only_where_it_saves_minutes(tmp_path, monkeypatch):
    rows, diagonal = (Spec(50, name).make_sweep() for name in ("rows", "diagonal"))
    assert "diagonal" in advice(rows, None, 2000) and "no boxes" in advice(rows, "part 1/2", 2000)
    assert advice(rows, None, 200) is advice(rows, None, 2000, done=0.8) is None
    assert advice(diagonal, None, 2000) is advice(rows, "lane 15", 2000) is None

    def until_advised(progress):
        assert progress.phase != "sweeping"
        if "diagonal" in (progress.notice or ""):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        ooc_isaw.run(50, tmp_path, workers=1, progress=until_advised)
