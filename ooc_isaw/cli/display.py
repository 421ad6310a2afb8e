"""Show a run's progress on stderr: a bar on a terminal, and an occasional plain line in a log."""

from __future__ import annotations

import contextlib
import shutil
import sys
from typing import TYPE_CHECKING

from ooc_isaw.units import duration_text, size_text

if TYPE_CHECKING:
    from ooc_isaw.engine.progress import Progress

BAR_WIDTH = 24
# A log gets a line after this share of the time run so far, within these bounds.
LOG_SHARE = 0.2
SHORTEST_LOG_SECONDS = 10.0
LONGEST_LOG_SECONDS = 600.0

_PHASES = {
    "waiting": "The run was last held on another host. Making sure that it has ended, for up to 15 s.",
    "connecting": "Checking the cluster's workers.",
    "compiling": "Compiling the kernels. This takes about 20 s, the first time only.",
    "saving": "Saving.",
}


class Display:
    """A failure to write is ignored: a closed terminal or a full log must not end a run."""

    def __init__(self, quiet: bool) -> None:
        self._quiet, self._terminal = quiet, sys.stderr is not None and sys.stderr.isatty()
        self._phase, self._logged, self._bar_is_up = "", 0.0, False

    def __call__(self, progress: Progress) -> None:
        if progress.notice:
            self.warn(f"note: {progress.notice.rstrip('.')}.")
        elif progress.phase != self._phase and progress.phase in _PHASES:
            self.say(_PHASES[progress.phase])
        elif progress.phase == "sweeping" and not self._quiet:
            self._show(progress)
        if not progress.notice:
            self._phase = progress.phase

    def say(self, message: str) -> None:
        if not self._quiet:
            self.warn(message)

    def warn(self, message: str) -> None:
        self.clear()
        self._write(f"{message}\n")

    def clear(self) -> None:
        if self._bar_is_up:
            self._write("\r\x1b[K")
        self._bar_is_up = False

    def _show(self, progress: Progress) -> None:
        left = "" if progress.seconds_left is None else f", {duration_text(progress.seconds_left)} left"
        percent = int(1000 * progress.fraction) / 10  # Rounded down, so that 100% means finished.
        figures = f"{percent:.1f}%{left}, memory {size_text(progress.memory)}, disk {size_text(progress.disk)}"
        if self._terminal:
            columns = shutil.get_terminal_size().columns - 1
            width = max(min(BAR_WIDTH, columns - len(figures) - len("[] ")), 0)
            bar = f"[{'#' * int(width * progress.fraction):.<{width}}] " if width else ""
            self._write(f"\r{(bar + figures)[:columns]}\x1b[K")
            self._bar_is_up = True
        elif progress.seconds - self._logged >= min(
            max(LOG_SHARE * progress.seconds, SHORTEST_LOG_SECONDS), LONGEST_LOG_SECONDS
        ):
            self._logged = progress.seconds
            self._write(f"N = {progress.N} after {duration_text(progress.seconds)}: {figures}\n")

    def _write(self, text: str) -> None:
        with contextlib.suppress(OSError, UnicodeError, AttributeError):
            sys.stderr.write(text)
            sys.stderr.flush()
