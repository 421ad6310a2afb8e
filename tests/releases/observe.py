"""Run a release's programs on whichever ooc_isaw is installed, and describe what they give as JSON.

    python observe.py PROGRAMS OUTPUT

The recorded release runs this file too, so it uses only the public API and the command line. A line of PROGRAMS is one
Python statement or expression, which may use `IMPORTS` and the functions in `HELPERS`. A line `## Title` begins a
program, whose lines share their variables and a folder.
"""

import ast
import base64
import contextlib
import dataclasses
import hashlib
import inspect
import io
import json
import pickle
import re
import runpy
import shlex
import shutil
import sys
import tempfile
from decimal import Decimal
from pathlib import Path

import ooc_isaw

FIXTURES = Path(__file__).resolve().parent.parent / "fixtures"
IMPORTS = "import datetime, fractions, gzip, json, threading, numpy, ooc_isaw; from ooc_isaw import *"
LONGEST_KEPT = 300  # Characters. Of a longer text or table, only the start and a digest are recorded.


class StartsWith(list):
    """A later release may add items at the end."""


class Includes(list):
    """A later release may add items anywhere."""


def shortened(text):
    if len(text) <= LONGEST_KEPT:
        return text
    return f"{text[:60]}... {len(text)} characters, SHA-256 {hashlib.sha256(text.encode()).hexdigest()[:20]}"


def fields(value):
    return StartsWith(getattr(value, "_fields", None) or [field.name for field in dataclasses.fields(value)])


def table_contents(table):
    """`==` skips boxes and sizes that one side lacks, so each accessor is read for each length."""
    contents = StartsWith()
    for accessor in ("count", "by_box", "end_to_end", "gyration"):
        if hasattr(table, accessor):
            held = {}
            for N in table.lengths:
                with contextlib.suppress(ooc_isaw.InputError):
                    held[N] = getattr(table, accessor)(N)
            contents.append([accessor, repr(held)])
    if getattr(table, "model", "walk") != "walk":
        contents.append([table.model, repr({N: table.count(N, by=table.variables) for N in table.lengths})])
    return contents


def describe(value):
    if isinstance(value, StartsWith | Includes):
        return {type(value).__name__: [describe(item) for item in value]}
    if isinstance(value, ooc_isaw.DensityOfStates):
        return describe(table_contents(value))
    if hasattr(value, "_fields") or dataclasses.is_dataclass(value):
        named = StartsWith([name, getattr(value, name)] for name in fields(value))
        return {"named tuple" if isinstance(value, tuple) else "dataclass": describe(named)}
    if isinstance(value, Exception):
        return {"error": next(kind.__name__ for kind in type(value).__mro__ if kind.__name__ in ooc_isaw.__all__)}
    if isinstance(value, list):
        return [describe(item) for item in value]
    if isinstance(value, tuple):
        return {"tuple": describe(list(value))}
    if isinstance(value, dict | Decimal | complex | bytes):
        return shortened(repr(value))
    return shortened(value) if isinstance(value, str) else value


def _command(line):
    """Its status and stdout. It runs in this process, since starting Python takes longer than most commands."""
    sys.argv = ["ooc-isaw", *shlex.split(line)]
    with tempfile.TemporaryFile("w+", encoding="utf-8") as stdout, tempfile.TemporaryFile("w+") as stderr:
        status = 0
        with contextlib.redirect_stdout(stdout), contextlib.redirect_stderr(stderr):
            try:
                runpy.run_module("ooc_isaw", run_name="__main__")
            except SystemExit as ending:
                status = ending.code or 0
        stdout.seek(0)
        stderr.seek(0)
        return status, stdout.read(), stderr.read()


def exit_status(line):
    return _command(line)[0]


def stdout(line):
    """What a command prints. It must succeed."""
    code, printed, messages = _command(line)
    if code:
        raise RuntimeError(f"status {code}: {messages}")
    return printed


def written(line):
    """The file that a command writes to the `--output` at the end of its line. It must print nothing."""
    assert stdout(line) == ""
    return file(shlex.split(line)[-1])


def file(name):
    return Path(name).read_bytes().decode("latin-1")


def rows(text):
    """The table that `run` prints, without the words around it."""
    return "\n".join(re.findall(r"^ *(?:K|\d+|total)  .*", text, re.MULTILINE))


def decimals(text):
    return " ".join(re.findall(r"\d+\.\d+", text))


def uncommented(text):
    return re.sub(r"^[#%].*\n", "", text, flags=re.MULTILINE)


def document(text):
    """A JSON export, without what differs from run to run."""
    return {name: "" if name in ("version", "provenance") else value for name, value in json.loads(text).items()}


def arrays(name):
    import numpy

    with numpy.load(name) as data:
        return {key: (data[key].dtype.kind, key == "provenance" or data[key].tolist()) for key in sorted(data)}


def curves(figure):
    """For each curve of the main axes: its number of points, and their mean x and y. Two points are only a guide."""
    points = [line.get_xydata() for line in figure.axes[0].lines]
    return [[len(xy), *(round(float(mean), 6) for mean in xy.mean(axis=0))] for xy in points if len(xy) > 2]


def half_run(db):
    """Put a run of N = 18 that release 1.0.0 left half done into `db`."""
    shutil.copytree(FIXTURES / "format-1" / "ooc-isaw-N18", Path(db, "ooc-isaw-N18"))


def flags(command):
    """Those that `--help` lists. A flag that takes a value ends in `=`."""
    listed = stdout(f"{command} --help").partition("\nOptions:")[2]
    found = re.findall(r"^  ((?:-[\w-]+(?:, )?)+)( \S)?", listed, re.MULTILINE)
    return Includes(flag + "=" * bool(value) for names, value in found for flag in names.split(", "))


HELPERS = [Includes, arrays, curves, decimals, document, fields, file, flags, half_run, rows]
HELPERS += [exit_status, stdout, uncommented, written]


def parameters(function):
    """[name, kind, default] of each, with None for no default. What `**options` takes is held by calling it."""
    return [
        [each.name, each.kind.name, None if each.default is each.empty else repr(each.default)]
        for each in inspect.signature(function).parameters.values()
        if each.kind not in (each.VAR_KEYWORD, each.VAR_POSITIONAL)
    ]


def interface():
    """Each public name and member: its parameters, the bases of an error, or None for a plain value."""
    found = {}
    for name in ooc_isaw.__all__:
        value = getattr(ooc_isaw, name)
        if isinstance(value, type) and issubclass(value, Exception):
            found[name] = {"bases": [base.__name__ for base in value.__mro__[1:]]}
            continue
        found[name] = parameters(value) if callable(value) else None
        for member in dir(value) if isinstance(value, type) else []:
            if not member.startswith("_"):
                held = getattr(value, member)
                found[f"{name}.{member}"] = parameters(held) if callable(held) else None
    return found


def programs_in(path):
    """The lines of each program, by its title."""
    programs = (text.splitlines() for text in Path(path).read_text("utf-8").split("\n## ")[1:])
    return {title: [line for line in lines if line and not line.startswith("#")] for title, *lines in programs}


def outcome(step, variables):
    try:
        printed = io.StringIO()
        with contextlib.redirect_stdout(printed):
            value = (eval if isinstance(ast.parse(step).body[0], ast.Expr) else exec)(step, variables)
        assert not printed.getvalue(), "the library printed"
        return json.loads(json.dumps(describe(value)))
    except ooc_isaw.IsawError as error:
        return {"raises": describe(error)["error"]}
    except Exception as error:
        return {"crashes": repr(error)}


def results(lines, pickled):
    """What each line of one program gives. It puts any values to pickle into the dict `pickled`."""
    assert len(set(lines)) == len(lines), "each result is filed under its line, so no line may be repeated"
    variables = {helper.__name__: helper for helper in HELPERS} | {"pickled": pickled}
    exec(IMPORTS, variables)
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        return {step: outcome(step, variables) for step in lines}


def observe(path):
    pickled = {}
    programs = {title: results(lines, pickled) for title, lines in programs_in(path).items()}
    pickles = {name: [describe(each), base64.b64encode(pickle.dumps(each)).decode()] for name, each in pickled.items()}
    return {"interface": interface(), **programs, "pickles": pickles}


if __name__ == "__main__":
    programs, output = sys.argv[1:]
    Path(output).write_text(json.dumps(observe(programs)))
