"""The short forms of the stress tools."""

import subprocess
import sys

import pytest

from tests.processes import TEXT


def tool(name, *arguments):
    done = subprocess.run([sys.executable, "-m", f"tools.{name}", *map(str, arguments)], timeout=400, **TEXT)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.parametrize(
    ("form", "N"), [("rows", 29), ("diagonal", 29), ("sizes", 26), ("ring", 44), ("wall", 26), ("pulled", 24)]
)
def test_kills(kernels, form, N):
    assert "3 kills in" in tool("stress_kills", "--kills", 3, "--N", N, "--form", form)


@pytest.mark.parametrize(("form", "seed"), [("rows", 0), ("diagonal", 8), ("sizes", 16)])
def test_damages(kernels, form, seed):
    assert "exact, naming the file" in tool("stress_damage", "--damages", 8, "--seed", seed, "--form", form)
