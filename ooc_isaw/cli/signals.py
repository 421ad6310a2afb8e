"""Turn the signals of terminals and batch systems into a request to stop."""

import os
import signal
import threading
from typing import Any

STOPPING = [each for each in signal.Signals if each.name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGUSR1")]


class Signals:
    def __init__(self) -> None:
        self.stop = threading.Event()
        self.received: int | None = None

    def __enter__(self) -> "Signals":
        # `nohup` ignores SIGHUP so that the run outlives its terminal, and that must hold.
        wanted = [each for each in STOPPING if each.name != "SIGHUP" or signal.getsignal(each) != signal.SIG_IGN]
        self._before = {each: signal.signal(each, self._handle) for each in wanted}
        return self

    def __exit__(self, *_: object) -> None:
        for each, handler in self._before.items():
            signal.signal(each, handler)

    def _handle(self, number: int, _: Any) -> None:
        if self.received is None:
            self.received = number
            self.stop.set()
        elif number == signal.SIGINT:
            os._exit(128 + number)  # As safe as SIGKILL, which a run survives at any instant.
