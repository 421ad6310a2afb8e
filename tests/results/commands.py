"""Running a command through the real entry point, in this process."""

import sys
from typing import NamedTuple

import pytest

from ooc_isaw.cli.main import main


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


def invoke(capsys, *arguments):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sys, "argv", ["ooc-isaw", *map(str, arguments)])
        try:
            main()
            status = 0
        except SystemExit as stop:
            status = stop.code or 0
    return Outcome(status, *capsys.readouterr())
