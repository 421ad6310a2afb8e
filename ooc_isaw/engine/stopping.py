"""When a job must stop: on request, or before its time limit."""

import threading
import time

from ooc_isaw.errors import Stopped

# A job that is told to stop has this long to save. After that it exits on its previous checkpoint.
SAVE_SECONDS = 7.0
# It stops working this long before its time limit, or by this share of the limit if that is less.
MARGIN_SECONDS = 15.0
MARGIN_SHARE = 0.25


class Stopping:
    def __init__(self, request: threading.Event | None, limit: float | None, started: float) -> None:
        self._request, self._limit, self._started = request, limit, started
        self.reason: str | None = None

    def share_of_limit(self, seconds: float) -> float:
        """At most `seconds`, and only a small part of a short job."""
        return min(seconds, MARGIN_SHARE * (self._limit or float("inf")))

    def check(self, may_expire: bool = False) -> None:
        """Raise `Stopped` if it is time.

        A limit waits for some progress, or a chain of jobs might never end. It does not wait for absent workers.
        """
        if self._request is not None and self._request.is_set():
            self.reason = "on request"
        elif self._limit is not None and may_expire:
            working = self._limit - self.share_of_limit(MARGIN_SECONDS)
            self.reason = "at the time limit" if time.monotonic() - self._started >= working else None
        if self.reason:
            raise Stopped(f"stopped {self.reason}")

    def save_deadline(self, has_saved: bool) -> float | None:
        if self._limit is None or self.reason != "at the time limit":
            return time.monotonic() + SAVE_SECONDS
        return self._started + self._limit - self.share_of_limit(MARGIN_SECONDS) / 4 if has_saved else None
