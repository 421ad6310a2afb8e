"""Runs of every model, which may share a db."""

import json
import shlex
import shutil

import pytest

import ooc_isaw
from ooc_isaw import InputError
from ooc_isaw.engine.schedule import Tuning
from ooc_isaw.models.registry import MODELS, SWEEPS
from ooc_isaw.runs.spec import Spec
from ooc_isaw.store import manifest
from ooc_isaw.worker.workspace import Capacity
from tests.engine.runs import half_run, tuned_run
from tests.results.commands import invoke
from tests.results.tables import enumerated

pytestmark = pytest.mark.usefixtures("kernels")

NEW = {f"{model.name}-{sweep.name}": {"model": model.name, "sweep": sweep.name} for sweep, model in SWEEPS.items()}
NEW = {name: choice for name, choice in NEW.items() if choice["model"] != "walk"}


def exact(N, model):
    return enumerated(20, model).select(range(1, N + 1))


@pytest.fixture(scope="module")
def shared(tmp_path_factory, kernels):
    db = tmp_path_factory.mktemp("models")
    for model in MODELS:
        ooc_isaw.run(8, db, model=model, workers=1)
    return db


def test_each_model_has_a_folder_of_its_own(shared):
    assert [(run.model, run.folder.rpartition("/")[2]) for run in ooc_isaw.status(shared)] == [
        (model, "ooc-isaw-N8" + f"-{model}" * (model != "walk")) for model in MODELS
    ]
    for spec in Spec.all_of(8, "part 1/2"):
        assert Spec.named(spec.folder_name) == spec
    assert Spec.named("ooc-isaw-N9-ring") is Spec.named("ooc-isaw-N8-walk") is None


@pytest.mark.parametrize(
    ("choice", "name"),
    [
        ({"sweep": "rows"}, ""),
        ({"sweep": "diagonal"}, "-diagonal"),
        ({"sizes": True}, "-sizes"),
        ({"model": "ring", "sweep": "rows"}, "-ring"),
        ({"model": "ring", "sweep": "diagonal"}, "-ring-diagonal"),
        ({"model": "wall", "sweep": "diagonal"}, "-wall"),
        ({"model": "wall", "sweep": "rows"}, "-wall-rows"),
        ({"model": "pulled", "sweep": "diagonal"}, "-pulled"),
        ({"model": "pulled", "sweep": "rows"}, "-pulled-rows"),
        ({"model": "stiff", "sweep": "rows"}, "-stiff"),
    ],
)
def test_a_folder_keeps_its_name_in_any_order_of_the_sweeps(monkeypatch, choice, name):
    model = MODELS[choice.get("model", "walk")]
    for sweeps in (model.sweeps, model.sweeps[::-1]):
        monkeypatch.setitem(vars(model), "sweeps", sweeps)
        assert Spec.checked(8, **choice).completed().folder_name == f"ooc-isaw-N8{name}"


def test_the_walk_is_the_default_unless_a_folder_holds_only_another_model(shared, tmp_path):
    assert ooc_isaw.load(shared).model == "walk"
    for model in MODELS:
        assert ooc_isaw.load(shared, model=model) == ooc_isaw.resume(shared, model=model) == exact(8, model)
    db = shutil.copytree(shared, tmp_path / "db")
    assert ooc_isaw.clean(db, results=True, model="walk").model == "walk"
    for action in (ooc_isaw.load, ooc_isaw.resume, ooc_isaw.clean):
        with pytest.raises(InputError, match="(?s)ring.*wall.*pulled"):
            action(db)
    for model in MODELS.keys() - {"walk", "ring"}:
        ooc_isaw.clean(db, results=True, model=model)
    assert ooc_isaw.load(db).has_boxes and ooc_isaw.load(db).model == "ring"
    assert ooc_isaw.run(8, db).model == "walk"


def test_the_manifest_of_another_model_is_noticed(shared, tmp_path):
    db = shutil.copytree(shared, tmp_path / "db")
    for name in manifest.NAMES:
        shutil.copy(db / "ooc-isaw-N8-wall" / name, db / "ooc-isaw-N8-pulled")
    with pytest.raises(ooc_isaw.StorageError, match=r"belongs to a run of N = 8 \(wall, diagonal\)"):
        ooc_isaw.load(db, model="pulled")


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("run --N 9 --model ring", "even number of monomers, from 4. Give N = 8 or 10."),
        ("estimate --N 2 --model ring", "Give N = 4 or 6."),
        ("run --N 122 --model ring", "from 1 to 120"),
        ("run --N 74", "from 1 to 72"),
        ("run --N 120 --model ring --sweep diagonal", "boxes to N = 120 by rows"),
        ("run --N 8 --model ring --sizes", "the model ring gives no sizes. For that, use walk."),
        ("run --N 57 --model wall --sweep rows", "by diagonal, or counts to N = 56 by rows."),
        ("run --N 8 --model stiff --sweep diagonal", "by rows. Choose one of those."),
        ("export --model stiff --by-box", "gives no boxes"),
        ("export --model pulled --by-box", "gives no boxes"),
        ("export --model ring --N 7", "there are no rings of N = 7"),
        ("status --model loop", f"one of {', '.join(MODELS)}"),
    ],
)
def test_what_a_model_cannot_do_is_refused(shared, capsys, words, cause):
    refused = invoke(capsys, *words.split(), "--db", shared)
    assert refused.status == 2 and cause in refused.err and len(list(shared.iterdir())) == len(MODELS)


def test_the_command_named_for_a_missing_run_can_be_pasted(shared, tmp_path, capsys):
    db = shutil.copytree(shared, tmp_path / "db")
    asked = ("export", "--db", db, "--model", "ring", "--N", "9-11")
    assert invoke(capsys, *shlex.split(invoke(capsys, *asked).err.splitlines()[1])[1:]).status == 0
    assert invoke(capsys, *asked).out.startswith("N,K,count\n10,")


@pytest.mark.parametrize("choice", NEW.values(), ids=NEW)
def test_narrow_limbs_tiny_chunks_and_a_stop_change_nothing(tmp_path, capsys, choice):
    N, tuning = 20 if choice["model"] == "ring" else 12, Tuning(Capacity(600, block_bytes=600, limb_bits=9), 1500)
    half_run(N, tmp_path, 12, tuning, **choice)
    width = invoke(capsys, "inspect", "--db", tmp_path).out.splitlines()[1].split()[1].rstrip(",")
    listed = invoke(capsys, "inspect", "--db", tmp_path, "--width", width).out.splitlines()[-1]
    _, digits, _, v, _, n, *mark_and_counts = listed.split()
    assert listed in invoke(capsys, "inspect", "--db", tmp_path, "--signature", digits, "--v", v, "--n", n).out
    assert mark_and_counts[0].startswith("k=") == (choice["model"] == "ring")
    assert tuned_run(N, tmp_path, tuning, **choice) == exact(N, choice["model"])


@pytest.mark.parametrize("choice", NEW.values(), ids=NEW)
def test_parts_merge_and_are_never_taken_for_those_of_walks(tmp_path, choice):
    model, db = choice["model"], tmp_path / "db"
    ooc_isaw.run(14, db, part="1/2", **choice).write(first := tmp_path / "first.json")
    ooc_isaw.run(14, db, part="2/2", **choice)
    walks = ooc_isaw.run(14, db, part="1/1", sweep=choice["sweep"])
    assert json.loads(first.read_text())["format_version"] == 2 and ooc_isaw.read_part(first).model == model
    assert ooc_isaw.merge(db, model=model) == exact(14, model) and ooc_isaw.merge(db).model == "walk"
    with pytest.raises(InputError, match="Merge the parts of one run"):
        ooc_isaw.merge([first, walks])
    with pytest.raises(InputError, match="the parts lack") as refusal:
        ooc_isaw.merge(first)
    assert f"--N 14 --model {model} --sweep {choice['sweep']} --part 2/2" in refusal.value.commands[0]


@pytest.mark.parametrize(("model", "N"), [("ring", 40), ("wall", 21), ("pulled", 21)])
def test_the_two_sweeps_confirm_each_other(tmp_path, capsys, model, N):
    for sweep in ("rows", "diagonal"):
        assert ooc_isaw.run(N, tmp_path, model=model, sweep=sweep).count() == ooc_isaw.shipped_table(model).count(N)
    verified = invoke(capsys, "verify", "--db", tmp_path, "--against", tmp_path, "--N", N)
    assert verified.status == 0 and f"Comparing with the run by --sweep {MODELS[model].sweeps[1].name}" in verified.err
