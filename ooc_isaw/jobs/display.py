"""Show a run's progress: a bar on a terminal or in a notebook, and an occasional plain line in a log."""

from __future__ import annotations

import contextlib
import sys
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from ooc_isaw.arguments import flag, shown
from ooc_isaw.errors import InputError, warn
from ooc_isaw.units import duration_text, size_text

if TYPE_CHECKING:
    from ooc_isaw.bar import Bar
    from ooc_isaw.engine.progress import Observer, Progress

# A log gets a line after this share of the time run so far, within these bounds.
LOG_SHARE = 0.2
SHORTEST_LOG_SECONDS = 10.0
LONGEST_LOG_SECONDS = 600.0

_PHASES = {
    "waiting": "The run was last locked by another host. Making sure that it has ended, for up to 15 s.",
    "connecting": "Checking the cluster's workers.",
    "compiling": "Compiling the kernels. This takes about 20 s, the first time only.",
    "saving": "Saving.",
}


class _Stderr:
    """A failure to write is ignored: a closed terminal or a full log must not end a run."""

    def __init__(self) -> None:
        self._stream = sys.stderr
        self.encoding = getattr(self._stream, "encoding", None)

    def isatty(self) -> bool:
        with contextlib.suppress(OSError, ValueError, AttributeError):
            return self._stream.isatty()
        return False

    def write(self, text: str) -> None:
        with contextlib.suppress(OSError, ValueError, AttributeError):
            self._stream.write(text)
            self._stream.flush()

    def flush(self) -> None:
        """write() already flushes."""


class Display:
    """With `lasting`, the finished bar stays, since nothing else is shown."""

    def __init__(self, quiet: bool = False, lasting: bool = False) -> None:
        self._quiet, self._lasting, self._stream = quiet, lasting, _Stderr()
        self._phase, self._logged = "", 0.0
        self._bar: Bar | None = None
        if not quiet and (self._stream.isatty() or "IPython" in sys.modules):
            from ooc_isaw.bar import bar_for

            self._bar = bar_for(self._stream)

    def __call__(self, progress: Progress) -> None:
        if progress.notice:
            self.warn(f"note: {progress.notice.rstrip('.')}.")
            return
        if progress.phase != self._phase and progress.phase in _PHASES:
            self.say(_PHASES[progress.phase])
        elif not self._quiet and (progress.phase == "sweeping" or (progress.phase == "finished" and self._lasting)):
            self._show(progress)
        self._phase = progress.phase

    def say(self, message: str) -> None:
        if not self._quiet:
            self.warn(message)

    def warn(self, message: str) -> None:
        self.clear()
        self._stream.write(f"{message}\n")

    def clear(self) -> None:
        if self._bar:
            self._bar.close(keep=self._phase == "finished" and self._lasting)

    def _show(self, progress: Progress) -> None:
        finished = progress.phase == "finished"
        left = "" if progress.seconds_left is None or finished else f", {duration_text(progress.seconds_left)} left"
        done = f"{int(1000 * progress.fraction) / 10:.1f}%{left}"  # Rounded down, so that 100% means finished.
        usage = f"memory {size_text(progress.memory)}, disk {size_text(progress.disk)}"
        interval = min(max(LOG_SHARE * progress.seconds, SHORTEST_LOG_SECONDS), LONGEST_LOG_SECONDS)
        if self._bar:
            self._bar.show(progress.fraction, done, usage)
        elif finished or progress.seconds - self._logged >= interval:
            self._logged = progress.seconds
            self._stream.write(f"N = {progress.N} after {duration_text(progress.seconds)}: {done}, {usage}\n")


@contextlib.contextmanager
def observing(progress: Any) -> Iterator[Observer]:
    """The observer that the API's `progress` stands for. It also gives each notice as a warning."""
    if isinstance(progress, Display):  # A command's, which prints them.
        yield progress
        return
    try:
        bar = Display(quiet=callable(progress) or not flag(progress, "progress"), lasting=True)
    except InputError:
        raise InputError(f"progress must be True for a bar, or a function, not {shown(progress)}.") from None

    def observe(report: Progress) -> None:
        if callable(progress):
            progress(report)
        if report.notice:
            bar.clear()
            warn(f"{report.notice.rstrip('.')}.")
        else:
            bar(report)

    try:
        yield observe
    finally:
        bar.clear()
