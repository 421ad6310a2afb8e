import sys

import pytest
import typer

from ooc_isaw import InputError
from ooc_isaw.cli import words
from ooc_isaw.cli.main import app

GROUP = typer.main.get_command(app)


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("run 30", "run --N 30"),
        ("--db run run --workers 2 30", "run --db run --workers 2 --N 30"),
        ("--db=7 -q resume", "resume --db=7 -q"),
        ("thermo -T1.5 -o=a -ob.csv", "thermo -T 1.5 -o a -ob.csv"),
        ("plot heat 40-42", "plot heat --N 40-42"),
        *((same, same) for same in ("run --N 9 30", "merge 1 2", "run --db -n --N 9", "inspect --n 3", "--db x", "")),
    ],
)
def test_what_is_understood(typed, meant):
    assert words.understood(typed.split(), GROUP) == meant.split()


@pytest.mark.parametrize(
    ("typed", "remedy"),
    [("thermo -t 1", "is --T"), ("plot heat --t=1:2", "is --T"), ("run -N30", "is --N"), ("run 9 -db x", "Type --db")],
)
def test_a_slip_is_told_what_to_type(typed, remedy):
    with pytest.raises(InputError, match=remedy):
        words.understood(typed.split(), GROUP)


def test_a_command_in_a_message_names_the_program_as_it_was_called(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(sys, "argv", ["my env/bin/ooc-isaw"])
    assert words.as_called("Upgrade ooc-isaw now, or `ooc-isaw resume`:\n  ooc-isaw run") == (
        "Upgrade ooc-isaw now, or `'my env/bin/ooc-isaw' resume`:\n  'my env/bin/ooc-isaw' run"
    )
