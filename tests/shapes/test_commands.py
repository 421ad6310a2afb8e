"""The commands, and the examples of their pages. All run in this process, so that the sampler compiles once."""

import ctypes
import json
import signal
import threading
import time

import pytest

from ooc_isaw import random_shapes, shipped_table
from ooc_isaw.shapes import moves
from tests.results.commands import invoke


def test_the_command_gives_the_rows_of_the_function(capsys):
    status, out, err = invoke(capsys, "shapes", "--N", 14, "--K", 5, "--count", 3, "--seed", 1, "--format", "csv")
    samples = random_shapes(shipped_table(), 14, K=5, count=3, seed=1)
    rows = [f"{n},{i},{x},{y}" for n, each in enumerate(samples, 1) for i, (x, y) in enumerate(each.sites, 1)]
    assert (status, out.splitlines()) == (0, ["shape,monomer,x,y", *rows])
    assert "random samples" in err and "Shape 3: N = 14, K = 5" in err


def test_the_command_tells_the_seed_that_it_chose(capsys):
    words = ("shapes", "--model", "wall", "--N", 12, "--T", 1, "--wall-energy", 2, "--format", "json")
    first = invoke(capsys, *words)
    seed = first.err.partition("--seed ")[2].split()[0]
    assert invoke(capsys, *words, "--seed", seed) == first and len(json.loads(first.out)) == 12


def test_a_seed_may_be_as_large_as_in_python(capsys):
    rows = json.loads(invoke(capsys, "shapes", "--N", 12, "--seed", 2**70, "--format", "json").out)
    assert [[row["x"], row["y"]] for row in rows] == random_shapes(shipped_table(), 12, seed=2**70)[0].sites.tolist()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("plot shapes --N 12 --T 1:3", "at most 24 shapes"),
        ("shapes --N 12 --T 1:3 --count 1000", "the most is 1,000,000"),
        ("shapes --N 12 --T 1:3 --seed -1", "at least 0"),
        ("shapes --N 12 --T 1:3 --time-limit soon", "a time above zero"),
    ],
)
def test_a_limit_is_tested_before_the_work(capsys, monkeypatch, tmp_path, words, cause):
    monkeypatch.chdir(tmp_path)
    for work in ("log_shares", "prepare"):
        monkeypatch.setattr(f"ooc_isaw.shapes.drawing.{work}", pytest.fail)
    status, _, err = invoke(capsys, *words.split())
    assert status == 2 and cause in err


def test_ctrl_c_is_not_lost_in_a_callback_of_the_compiler(capsys, monkeypatch):
    """Python drops an exception that is raised in a function that C has called."""

    def interrupted():
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        time.sleep(0.1)

    def compiling():
        ctypes.CFUNCTYPE(None)(interrupted)()
        monkeypatch.undo()
        return moves.compiled_wander()

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    monkeypatch.setattr(moves, "compiled_wander", compiling)
    try:
        assert invoke(capsys, "shapes", "--N", 12)[:2] == (130, "")
    finally:
        signal.signal(signal.SIGINT, before)


def test_the_options_of_shapes_are_for_that_picture_alone(capsys):
    status, _, err = invoke(capsys, "plot", "heat", "--seed", 1)
    assert status == 2 and "--seed does not apply" in err
