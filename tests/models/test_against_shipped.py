"""A table that contradicts the shipped one never passes, and one that nothing can check stays marked."""

import json
import pickle

import pytest

import ooc_isaw
from ooc_isaw import DensityOfStates, InputError, IsawError, VerificationError
from ooc_isaw.formats import reading
from ooc_isaw.formats.export import as_bytes
from ooc_isaw.models import shipped
from ooc_isaw.models.density import density_of, instant_checks, model_of, tables_of
from ooc_isaw.models.published import data_file
from ooc_isaw.models.registry import MODELS
from ooc_isaw.results.table import Counts, Tables
from tests.results.commands import invoke


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def moved(model, N, kind, column, source, target):
    """One length, with 16 moved from one row to another. No published value shows that."""
    tables = shipped.shipped_tables(model, [N])
    held = getattr(tables, kind)
    columns = {name: dict(numbers) for name, numbers in held.by_length[N].items()}
    columns[column][source] -= 16
    columns[column][target] += 16
    kept = Tables(Counts(tables.counts.keys, {N: {"count": dict(tables.counts.column(N))}}))
    return density_of(MODELS[model], kept._replace(**{kind: Counts(held.keys, {N: columns})}))


MOVES = [
    ("walk", 30, "counts", "count", (10,), (11,)),
    ("walk", 30, "boxes", "count", (7, 8, 9), (7, 9, 9)),
    ("walk", 30, "sizes", "gyration", (10,), (11,)),
    ("ring", 40, "counts", "count", (10,), (11,)),
    ("wall", 40, "counts", "count", (5, 2), (5, 3)),
]


@pytest.mark.parametrize("move", MOVES, ids=lambda move: f"{move[0]} {move[2]}")
def test_a_wrong_table_is_neither_read_nor_verified(capsys, move):
    wrong, extras = moved(*move), {"by_box": move[2] == "boxes", "sizes": move[2] == "sizes"}
    assert all(check.ok for check in model_of(wrong).checks(tables_of(wrong)))
    with pytest.warns(UserWarning, match="contradicts the shipped table"):
        ooc_isaw.write_table(wrong, "wrong.json", **extras)
    with pytest.raises(InputError, match=f"the shipped table.*N = {move[1]}"):
        ooc_isaw.read_table("wrong.json")
    status, out, _ = invoke(capsys, "verify", "--table", "wrong.json")
    assert status == 1 and "FAILED  the shipped table" in out


def test_a_wrong_run_is_not_finished_and_never_takes_the_shipped_counts(monkeypatch):
    monkeypatch.setattr("ooc_isaw.runs.outcome.unchecked_table", lambda state: moved(*MOVES[0]))
    with pytest.raises(VerificationError, match="the shipped table: N = 30: K = 10"):
        ooc_isaw.run(4)
    assert ooc_isaw.status()[0].state == "wrong"


def test_the_shipped_table_is_no_check_of_itself():
    short = ooc_isaw.shipped_table().select(9)
    names = [{check.name for check in instant_checks(each)} for each in (short, pickle.loads(pickle.dumps(short)))]
    assert names[1] - names[0] == {"the shipped table", "the shipped table, by box", "the shipped table, sizes"}


@pytest.mark.parametrize(
    "harm", [lambda text: text[:-99], lambda text: text.replace('"end_to_end":{"0":"156"', '"end_to_end":{"0":"172"')]
)
def test_a_damaged_shipped_table_is_blamed_and_not_the_result(tmp_path, monkeypatch, harm):
    (tmp_path / "table.json").write_text(harm(data_file("walk", "table.json").read_text()))
    monkeypatch.setattr(shipped, "data_file", lambda model, name: tmp_path / name)
    for name in ("_file", "_length"):
        monkeypatch.setattr(shipped, name, getattr(shipped, name).__wrapped__)
    with pytest.raises(IsawError, match="is missing or damaged. Reinstall"):
        instant_checks(DensityOfStates({(4, 0): 28, (4, 1): 8}, sizes={(4, 0): (156, 400), (4, 1): (8, 64)}))


def beyond(provenance=None):
    """A table for the wall, one monomer longer than the shipped one, that is made up and passes every check."""
    N = shipped.shipped_lengths("wall")[-1] + 1
    counts = {(N, K, 2): 2 for K in MODELS["wall"].all_contacts(N)} | {(N, 0, visits): 2 for visits in range(2, N + 1)}
    return DensityOfStates(counts | {(N, 0, 1): 1}, provenance, model="wall")


def test_a_table_that_cannot_be_checked_stays_marked_through_every_conversion(tmp_path, capsys):
    (tmp_path / "0.csv").write_bytes(as_bytes(beyond(), "csv"))
    names = ["0.csv", "1.json", "2.npz", "3.tsv", "4.json", "5.tex"]
    for old, new in zip(names, names[1:], strict=False):
        assert "may go unseen" in invoke(capsys, "export", "--table", old, "--output", new).err
        status, out, _ = invoke(capsys, "verify", "--table", old, "--against", "0.csv" if old != "0.csv" else new)
        assert status == 0 and "may go unseen" in out and "checks passed" not in out
    assert json.loads((tmp_path / "4.json").read_text())["provenance"] == {"unchecked": str(beyond().N)}
    assert "may go unseen" in (tmp_path / "5.tex").read_text()
    for call in (ooc_isaw.verify, DensityOfStates.to_pandas, lambda table: ooc_isaw.write_table(table, "6.json")):
        with pytest.warns(UserWarning, match="may go unseen"):
            call(pickle.loads(pickle.dumps(beyond())))


def test_the_export_of_a_run_is_not_marked_and_vouches_for_another(recwarn):
    ooc_isaw.write_table(beyond({"command": "ooc-isaw run"}), "run.json")
    assert all(check.ok for check in ooc_isaw.verify(beyond(), against=ooc_isaw.read_table("run.json")))
    assert not recwarn


def test_a_model_without_a_shipped_table_says_so_and_reads_the_run_here(capsys, monkeypatch):
    model = "stiff"
    monkeypatch.setitem(vars(MODELS[model]), "is_shipped", False)
    reading._shipped.cache_clear()
    with pytest.raises(InputError, match="comes with the package"):
        ooc_isaw.shipped_table(model)
    for line in ("export", "export --shipped", "thermo --T 1"):
        status, _, err = invoke(capsys, *line.split(), "--model", model)
        assert status == 2 and "comes with the package" in err and "--shipped" not in err
    ooc_isaw.run(6, model=model)
    assert invoke(capsys, "thermo", "--T", 1, "--model", model).status == 0
