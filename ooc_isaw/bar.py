"""The progress bar, drawn by rich."""

from typing import Any

from rich.console import Console
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table

LONGEST_BAR, SHORTEST_BAR = 24, 8
# The figures at their longest. The layout goes by these, so that it does not jump as they change.
DONE_COLUMNS, USAGE_COLUMNS = len(" 99.9%, 59 min 59 s left,"), len(" memory 99.9 GiB, disk 99.9 GiB")


def _picture(columns: int, fraction: float, done: str, usage: str) -> Table:
    """One line if there is room, and otherwise two, so that every figure keeps its unit."""
    one_line = columns >= SHORTEST_BAR + DONE_COLUMNS + USAGE_COLUMNS
    length = min(max(columns - DONE_COLUMNS - one_line * USAGE_COLUMNS, SHORTEST_BAR), LONGEST_BAR)
    line = Table.grid(padding=(0, 1))
    line.add_row(ProgressBar(1, fraction, length), f"{done}, {usage}" if one_line else done)
    if one_line:
        return line
    lines = Table.grid()
    lines.add_row(line)
    lines.add_row(usage)
    return lines


class Bar:
    def __init__(self, console: Console) -> None:
        self._console = console
        self._live: Live | None = None

    def show(self, fraction: float, done: str, usage: str) -> None:
        if self._live is None:
            self._live = Live(console=self._console, auto_refresh=False, redirect_stdout=False, redirect_stderr=False)
            self._live.start()
            self._console.show_cursor()  # A kill would leave it hidden.
        self._live.update(_picture(self._console.width, fraction, done, usage), refresh=True)

    def close(self, keep: bool) -> None:
        if self._live is not None:
            live, self._live = self._live, None
            live.transient = not keep
            live.stop()


class _NotebookBar(Bar):
    """rich's own live display needs ipywidgets there. An output that is updated in place needs nothing."""

    _output: Any = None

    def show(self, fraction: float, done: str, usage: str) -> None:
        from IPython.display import display

        picture = _picture(self._console.width, fraction, done, usage)
        if self._output is None:
            self._output = display(picture, display_id=True)
        else:
            self._output.update(picture)


def bar_for(stream: Any) -> Bar | None:
    """None where nothing can be redrawn."""
    console = Console(file=stream, highlight=False)
    if console.is_jupyter:
        return _NotebookBar(console)
    return Bar(console) if stream.isatty() and not console.is_dumb_terminal else None
