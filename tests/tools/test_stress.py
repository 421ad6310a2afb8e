"""The short forms of the stress tools."""

import subprocess
import sys

import pytest

from tests.processes import TEXT
from tools.commands import FORMS


def tool(name, *arguments):
    done = subprocess.run([sys.executable, "-m", f"tools.{name}", *map(str, arguments)], timeout=400, **TEXT)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.parametrize(
    ("form", "N", "workers"),
    [
        ("rows", 27, 16),
        *(pytest.param(form, 44 if "ring" in form else 26, 3, marks=pytest.mark.slow) for form in FORMS),
    ],
)
def test_kills(form, N, workers):
    assert "3 kills in" in tool("stress_kills", "--kills", 3, "--N", N, "--form", form, "--workers", workers)


@pytest.mark.parametrize(
    ("form", "seed", "count"),
    [("rows", 0, 2), *(pytest.param(form, 8 * seed, 8, marks=pytest.mark.slow) for seed, form in enumerate(FORMS))],
)
def test_damages(form, seed, count):
    assert "exact, naming the file" in tool("stress_damage", "--damages", count, "--seed", seed, "--form", form)
