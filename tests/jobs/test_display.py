import io
import re
import sys

import pytest

import ooc_isaw
from ooc_isaw.jobs.display import Display
from ooc_isaw.units import GiB, MiB


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.fixture
def terminal(monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.delenv("NO_COLOR", raising=False)
    return Terminal()


@pytest.mark.parametrize(("columns", "lines"), [(34, 2), (50, 2), (80, 1)])
def test_the_bar_and_every_unit_fit_the_terminal(monkeypatch, terminal, columns, lines):
    monkeypatch.setenv("COLUMNS", str(columns))
    monkeypatch.setattr(sys, "stderr", terminal)
    Display()(ooc_isaw.Progress(50, "sweeping", 0.5, 9.0, 3599.0, 917 * MiB, 12 * GiB))
    drawn = terminal.getvalue()
    assert drawn.rindex("\x1b[?25h") > drawn.rindex("\x1b[?25l")  # The cursor stays, should we be killed.
    shown = re.sub(r"\x1b\[[?\d;]*\w", "", drawn).strip().splitlines()
    assert len(shown) == lines and max(map(len, shown)) <= columns and "━━━" in shown[0]
    assert "50.0%, 59 min 59 s left" in shown[0] and "memory 917 MiB, disk 12.0 GiB" in shown[-1]


def test_progress_true_leaves_a_full_bar_or_a_line_and_false_nothing(tmp_path, monkeypatch, terminal, capsys, kernels):
    ooc_isaw.run(8, tmp_path, progress=False)
    assert capsys.readouterr() == ("", "")
    ooc_isaw.run(9, tmp_path, progress=True)
    out, err = capsys.readouterr()
    assert out == "" and "100.0%" in err and "\x1b" not in err
    monkeypatch.setattr(sys, "stderr", terminal)
    ooc_isaw.run(10, tmp_path, progress=True)
    assert re.search("━.*100.0%.*\n", terminal.getvalue()) and "\x1b[1A" not in terminal.getvalue()


def test_a_bar_that_cannot_be_drawn_ends_no_run(tmp_path, monkeypatch, terminal, kernels):
    def hang_up(text):
        raise BrokenPipeError

    terminal.write = hang_up
    for N, stream in ((7, terminal), (8, None)):
        monkeypatch.setattr(sys, "stderr", stream)
        assert ooc_isaw.run(N, tmp_path, progress=True).N == N
