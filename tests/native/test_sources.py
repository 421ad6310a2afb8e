"""A program that stays open while the package is upgraded on disk."""

import shutil
import subprocess
import sys

import pytest

from ooc_isaw.native.supply import sources
from tests.processes import TEXT

PROGRAM = """
import pathlib, ooc_isaw
{before}
with open("ooc_isaw/{source}", "a") as source:
    source.write("# A later release.")
print(ooc_isaw.run(8, "db").total())
"""


@pytest.mark.parametrize(
    ("before", "source", "is_refused"),
    [
        ("ooc_isaw.run(6, 'db')", "sweep/common/harvest.py", True),
        ("ooc_isaw.shipped_table()", "worker/task.py", True),  # It has yet to import that file.
        ("", "worker/task.py", False),  # It has imported nothing that counts.
    ],
)
def test_two_releases_never_count_together(tmp_path, kernels, before, source, is_refused):
    shutil.copytree(sources.PACKAGE, tmp_path / "ooc_isaw")
    program = PROGRAM.format(before=before, source=source)
    done = subprocess.run([sys.executable, "-c", program], cwd=tmp_path, timeout=300, **TEXT)
    assert ("has changed on disk" in done.stderr, done.stdout) == (is_refused, "" if is_refused else "2172\n")
