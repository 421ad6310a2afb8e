"""Turn the signals of terminals, batch systems and limits into a request to stop, and end the command once it has."""

import os
import signal
import threading
import time
from typing import Any

import typer

from ooc_isaw.cli.output import say, to_paste
from ooc_isaw.engine.stopping import MARGIN_SECONDS, MARGIN_SHARE
from ooc_isaw.errors import Stopped

# Each of these would otherwise end the process. Queues warn with SIGUSR1, SIGUSR2 or SIGALRM, and a limit on
# processor time with SIGXCPU. SIGQUIT is left alone, as the way to end a process at once.
_NAMES = ("SIGINT", "SIGTERM", "SIGHUP", "SIGUSR1", "SIGUSR2", "SIGALRM", "SIGXCPU")
STOPPING = [each for each in signal.Signals if each.name in _NAMES]


def _processor_seconds_left() -> float | None:
    """Until it is time to save, if there is a hard limit. That one kills, and `ulimit -t` sets no warning before it."""
    import resource

    hard = resource.getrlimit(resource.RLIMIT_CPU)[1]
    if hard == resource.RLIM_INFINITY:
        return None
    margin = MARGIN_SECONDS + (os.cpu_count() or 1)  # Every worker may go on for a second.
    return hard - min(margin, MARGIN_SHARE * hard) - time.process_time()


class Signals:
    def __init__(self) -> None:
        self.stop = threading.Event()
        self.received: int | None = None

    def __enter__(self) -> "Signals":
        # `nohup` ignores SIGHUP so that the run outlives its terminal, and that must hold.
        wanted = [each for each in STOPPING if each.name != "SIGHUP" or signal.getsignal(each) != signal.SIG_IGN]
        self._before = {each: signal.signal(each, self._handle) for each in wanted}
        if (seconds := _processor_seconds_left()) is not None:
            # A lower soft limit would warn too, but the process that compiles the kernels would inherit it.
            self._before[signal.SIGPROF] = signal.signal(signal.SIGPROF, lambda *_: self._handle(signal.SIGXCPU, None))
            signal.setitimer(signal.ITIMER_PROF, min(max(seconds, 0.001), 1e9))
        return self

    def __exit__(self, _: object, error: BaseException | None, __: object) -> None:
        if signal.SIGPROF in self._before:
            signal.setitimer(signal.ITIMER_PROF, 0)
        for each, handler in self._before.items():
            # SIGXCPU comes again every second, and must not cut short the exit that it asked for.
            signal.signal(each, signal.SIG_IGN if each == self.received == signal.SIGXCPU else handler)
        if isinstance(error, Stopped):
            cause = f"Stopped by {signal.Signals(self.received).name}" if self.received else str(error).capitalize()
            say(f"{cause}. To continue:{to_paste(*error.commands)}" if error.commands else f"{cause}.")
            raise typer.Exit(128 + self.received if self.received else error.status) from None
        if error is None and self.received == signal.SIGINT:  # It came too late to stop the work, but not the command.
            raise KeyboardInterrupt

    def _handle(self, number: int, _: Any) -> None:
        if self.received is None:
            self.received = number
            self.stop.set()
        elif number == signal.SIGINT:
            os._exit(128 + number)  # As safe as SIGKILL, which a run survives at any instant.
