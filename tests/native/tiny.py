"""A module that compiles in a moment, and self-tests for it that go wrong in each way."""

import ctypes
import os
from pathlib import Path

from ooc_isaw.native.bits import popcount


def ones(word: int) -> int:
    return popcount(word)


ENTRY_POINTS = [ones]


def is_generic():
    return os.environ.get("NUMBA_CPU_NAME") == "generic"


def passes(library):
    return None if library[ones](5) == 2 else "5 has two ones"


def fails(library):
    return "nothing is right"


def crashes_unless_generic(library):
    return passes(library) if is_generic() else ctypes.string_at(0)


def hangs_unless_generic(library):
    while not is_generic():
        library[ones](5)


def signs(log, library):
    with Path(log).open("a") as file:
        file.write("tested\n")
