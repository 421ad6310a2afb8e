"""The examples in the docs run, and their links lead somewhere."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import ooc_isaw
from ooc_isaw.cli.main import app
from tests.processes import PROGRAM, TEXT

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def examples(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (ROOT / "docs" / page).read_text(), re.DOTALL | re.MULTILINE)


def run(command, folder):
    done = subprocess.run(command, cwd=folder, env=os.environ | {"PYTHONPATH": str(ROOT)}, **TEXT)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_tutorial(tmp_path, kernels):
    script = f'set -e; ooc-isaw() {{ {shlex.join(PROGRAM)} "$@"; }}\n' + "".join(examples("tutorial.md", "sh"))
    shown = run(["bash", "-c", script], tmp_path)
    shown += run([sys.executable, "-c", "".join(examples("tutorial.md", "python"))], tmp_path)
    for expected in examples("tutorial.md", "text"):
        assert expected in shown
    assert (tmp_path / "heat.png").stat().st_size > 10_000


def test_the_slurm_array_script_gives_parts_that_merge(tmp_path, kernels):
    (script,) = examples("parts.md", "bash")
    prelude = f'set -e; ooc-isaw() {{ {shlex.join(PROGRAM)} "$@"; }}; TMPDIR="$PWD"\n'
    small = script.replace("--N 61", "--N 8").replace("/16", "/2")
    run(["bash", "-c", f"{prelude}for SLURM_ARRAY_TASK_ID in 1 2; do\n{small}done"], tmp_path)
    assert ooc_isaw.merge(tmp_path.glob("part*.json")).total() == 2172


@pytest.mark.parametrize("page", ["api.md", "parts.md", "physics.md", "tables.md"])
def test_python_examples(tmp_path, page):
    assert (code := "".join(examples(page, "python")))
    run([sys.executable, "-c", code], tmp_path)


def test_the_docs_name_every_public_name_and_command():
    api, commands = ((ROOT / "docs" / page).read_text() for page in ("api.md", "commands.md"))
    assert [name for name in ooc_isaw.__all__ if f"`{name}" not in api] == []
    assert [each.callback for each in app.registered_commands if f"`{each.callback.__name__}`" not in commands] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    targets = re.findall(r"\]\(([\w./-]+)(?:#[\w-]+)?\)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
