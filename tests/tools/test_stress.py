"""The short forms of the stress tools."""

import subprocess
import sys

from tests.processes import TEXT


def tool(name, *arguments):
    done = subprocess.run([sys.executable, "-m", f"tools.{name}", *map(str, arguments)], timeout=400, **TEXT)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_kills(kernels):
    assert "12 kills in" in tool("stress_kills", "--kills", 12, "--N", 31)


def test_damages(kernels):
    assert "exact, naming the file" in tool("stress_damage", "--damages", 16)
