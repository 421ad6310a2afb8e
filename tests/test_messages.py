"""A message is written once, for a command's user and a Python caller alike, and is never rewritten."""

import ast
import pickle
import re
import sys
import warnings
from pathlib import Path

import pytest
import typer

import ooc_isaw
from ooc_isaw.cli.main import app
from ooc_isaw.cli.output import explained
from ooc_isaw.errors import InputError, warn
from tests.results.commands import invoke

PACKAGE = Path(ooc_isaw.__file__).parent
COMMANDS = typer.main.get_command(app).commands
OPTIONS = {name for command in COMMANDS.values() for each in command.params for name in each.opts if "--" in name}
COMMAND_LINE = re.compile(rf"(?:{'|'.join(OPTIONS)}|ooc-isaw (?:{'|'.join(COMMANDS)}))(?![\w-])")
MAY_NAME_THEM = re.compile("option|command|provenance")  # In the name of a function, a keyword or a variable.


def command_line_words(node):
    """The strings under this node that name one of our options or commands, where no name allows that."""
    names = [getattr(node, "name", None), getattr(node, "arg", None)]
    names += map(ast.unparse, getattr(node, "targets", ()))
    is_docstring = isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
    if is_docstring or any(MAY_NAME_THEM.search(name or "") for name in names):
        return []
    if isinstance(node, ast.Constant):
        return [node.value] if COMMAND_LINE.search(str(node.value)) else []
    return [text for child in ast.iter_child_nodes(node) for text in command_line_words(child)]


@pytest.mark.parametrize("name", sorted({path.stem for path in PACKAGE.glob("[a-z]*") if path.stem != "py"} - {"cli"}))
def test_only_the_command_line_names_options_and_commands(name):
    sources = [*PACKAGE.glob(f"{name}.py"), *PACKAGE.glob(f"{name}/**/*.py")]
    found = {path.name: command_line_words(ast.parse(path.read_bytes())) for path in sources}
    assert {name: texts for name, texts in found.items() if texts} == {}


@pytest.mark.parametrize(
    ("source", "caught"),
    [
        ("raise InputError(f'give --N {N}.')", True),
        ("remedy = 'Use `ooc-isaw merge`.'", True),
        ("raise InputError('give N.', option='--N', commands=['run --N 4'])", False),
        ("warn('Raise its --memory-limit, or upgrade ooc-isaw to open it.')", False),
    ],
)
def test_such_words_are_found(source, caught):
    assert bool(command_line_words(ast.parse(source))) == caught


def test_a_users_text_stays_as_typed(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=re.escape(name := "my --N 5 `ooc-isaw run` größe.csv")):
        ooc_isaw.read_table(name)
    assert name in invoke(capsys, "export", "--table", name).err


def test_no_message_has_control_characters():
    typed, escaped = "a\x1b[2J\r\x9b\u202eb\nc", r"a\x1b[2J\r\x9b\u202eb" + "\nc"
    assert str(InputError(typed)) == escaped
    with pytest.warns(UserWarning, match=re.escape(escaped)):
        warn(typed)


@pytest.mark.parametrize(
    "words",
    ["X", "run 4 X", "run --X", "run 4 --model X", "status --db X", "export --N X", "export --format X", "zeros X"],
)
def test_no_command_echoes_control_characters(tmp_path, monkeypatch, capsys, words):
    monkeypatch.chdir(tmp_path)
    err = invoke(capsys, *words.replace("X", "odd\x1b]0;\a").split()).err
    assert "odd" in err and err.replace("\n", "").isprintable()


def test_only_a_command_prints_an_errors_option_and_commands(monkeypatch):
    error = pickle.loads(pickle.dumps(InputError("give the model.", option="--model", commands=["run --N 4"])))
    monkeypatch.setattr(sys, "argv", ["my env/bin/ooc-isaw"])
    assert str(error) == "give the model."
    assert explained(error) == "give the model.\n  (option --model)\n  'my env/bin/ooc-isaw' run --N 4"


@pytest.mark.filterwarnings("default")
@pytest.mark.parametrize("kind", [UserWarning, RuntimeWarning])
def test_a_command_shows_any_warning_as_a_note(monkeypatch, capsys, kind):
    before = warnings.showwarning
    monkeypatch.setattr("ooc_isaw.status", lambda *_, **__: warnings.warn("mind.", kind, 1) or [])
    assert invoke(capsys, "status", "--json") == (0, "[]\n", "note: mind.\n") and warnings.showwarning is before
