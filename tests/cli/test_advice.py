"""A user who pastes what each message recommends, in turn, gets what was asked for."""

import itertools
import re
import subprocess
import threading
from pathlib import Path

import pytest

import ooc_isaw
from ooc_isaw.models.registry import MODELS
from ooc_isaw.paths import pasted, shown_path
from tests.results.commands import invoke

pytestmark = pytest.mark.usefixtures("kernels")
ODD = ["-it's `odd` $HOME", "two\nlines\t", "./~root"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("ooc_isaw.cli.output.program", lambda: ["ooc-isaw"])


def words_of(command):
    return subprocess.check_output(["bash", "-c", f"printf '%s\\0' {command}"], text=True).split("\0")[:-1]


def advice_in(message):
    return [words_of(line) for line in re.findall(r"(?m)^  ooc-isaw (.*)", message)]


def follow(capsys, *words, depth=0):
    """Give a command until it works, and between the tries each command that it recommends."""
    for _ in range(3):
        if (outcome := invoke(capsys, *words)).status == 0:
            return outcome
        assert depth < 3 and (commands := advice_in(outcome.err)), outcome.err
        for command in commands:
            last = follow(capsys, *command, depth=depth + 1)
            if words[0] == "merge" == command[0]:  # One of several runs was to be chosen.
                return last
            if words[0] == "merge" and "--output" in command:
                words = (*words, command[-1])
    pytest.fail(outcome.err)


@pytest.mark.parametrize(("model", "db"), list(zip(MODELS, itertools.cycle(ODD))))
def test_from_no_run_and_from_too_short_a_run_to_the_table(capsys, model, db):
    for N in (6, 8):
        rows = follow(capsys, "export", "--db", db, "--model", model, "--N", N).out
        assert rows.splitlines()[1].startswith(f"{N},")


@pytest.mark.parametrize("model", ["walk", "wall"])
def test_from_some_parts_among_others_to_the_table(capsys, model):
    db = Path(ODD[0])
    ooc_isaw.run(8, db, model=model, part="1/2")
    ooc_isaw.run(12, db, model=model, part="1/3")
    (merge,) = advice_in(invoke(capsys, "export", "--db", db).err)
    follow(capsys, *merge)
    shorter = ooc_isaw.read_table(Path(f"ooc-isaw-N8{'-wall' * (model == 'wall')}.json"))
    _, longer = advice_in(invoke(capsys, *merge).err)
    follow(capsys, *longer)
    table = ooc_isaw.read_table(longer[-1])
    assert (table.model, table.N) == (model, 12) and shorter == table.select(range(1, 9))


def test_a_part_that_has_begun_is_not_started_anew(capsys):
    (stop := threading.Event()).set()
    with pytest.raises(ooc_isaw.Stopped):
        ooc_isaw.run(12, ODD[0], part="2/2", stop=stop)
    ooc_isaw.run(12, ODD[0], part="1/2")
    assert "120292" in follow(capsys, "merge", f"./{ODD[0]}").out
    assert [run.state for run in ooc_isaw.status(ODD[0])] == ["finished"] * 2 and ooc_isaw.status() == []


def test_from_an_unfinished_part_and_from_parts_without_files_to_the_table(capsys):
    (stop := threading.Event()).set()
    with pytest.raises(ooc_isaw.Stopped):
        ooc_isaw.run(12, ODD[1], part="1/2", stop=stop)
    assert "120292" in follow(capsys, "merge", ODD[1]).out
    for part in ("1/2", "2/2"):
        (command,) = advice_in(invoke(capsys, "run", 8, "--model", "wall", "--part", part, "--db", ODD[0]).err)
        follow(capsys, *command)
    assert ooc_isaw.merge(Path().glob("*wall*.json")).N == 8


@pytest.mark.parametrize(
    ("model", "asked"), [("walk", "--sizes"), ("walk", "--by-box"), ("ring", "--by-box"), ("wall", "--N=10")]
)
def test_from_a_file_that_lacks_something_to_a_run_that_has_it(capsys, model, asked):
    invoke(capsys, "run", 8, "--model", model, "--db", "elsewhere", "--output", "table.csv")
    message = invoke(capsys, "export", "--table", "table.csv", asked).err
    follow(capsys, *advice_in(message)[0])
    assert "(option --db .)" in message and invoke(capsys, "export", "--db", ".", asked).status == 0


@pytest.mark.parametrize("model", MODELS)
def test_no_run_is_recommended_past_the_longest(capsys, model):
    invoke(capsys, "run", 8, "--model", model, "--output", "table.json")
    longest = MODELS[model].longest
    for source in (["--table", "table.json"], ["--db", "."], ["--db", "nowhere"]):
        for N in (longest + 1, longest + 2, 999):
            status, _, err = invoke(capsys, "export", *source, "--model", model, "--N", N)
            assert status == 2 and f"{longest}" in err and not advice_in(err)


@pytest.mark.parametrize("name", ["plain.csv", "a b", "it's", "-x", "~root", "a\nb'\\", "\udcff", "é", "a."])
def test_any_path_can_be_pasted_and_keeps_to_its_line(name):
    subprocess.run(["bash", "-c", f"touch {pasted(name)}"], check=True)
    assert Path(name).exists() and shown_path(name).isprintable() and not shown_path(name).endswith(".")


def test_the_current_folder_is_named_in_words(capsys):
    assert "there is no run in the current folder. " in invoke(capsys, "export").err
