"""The short forms of the stress tools."""

import subprocess
import sys

import pytest

from tests.processes import TEXT


def tool(name, *arguments):
    done = subprocess.run([sys.executable, "-m", f"tools.{name}", *map(str, arguments)], timeout=400, **TEXT)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def slow(*case):
    return pytest.param(*case, marks=pytest.mark.slow)


# `sizes` has the sweep of `diagonal`, and `pulled` that of `wall`.
@pytest.mark.parametrize(
    ("form", "N"), [("rows", 29), ("sizes", 26), ("ring", 44), ("pulled", 24), slow("diagonal", 29), slow("wall", 26)]
)
def test_kills(kernels, form, N):
    assert "3 kills in" in tool("stress_kills", "--kills", 3, "--N", N, "--form", form)


@pytest.mark.parametrize(("form", "seed", "count"), [("rows", 0, 8), ("sizes", 16, 4), slow("diagonal", 8, 8)])
def test_damages(kernels, form, seed, count):
    assert "exact, naming the file" in tool("stress_damage", "--damages", count, "--seed", seed, "--form", form)
