"""A clock for the main thread's processor time, and for the part of it with the interpreter's lock held.

A timer interrupts the thread 2,000 times a second. The handler is machine code, so it runs at once, also inside a
kernel or LMDB, and asks whether the thread has the lock.
"""

import ctypes
import signal
import time
from typing import Any, NamedTuple

import numba

PERIOD_SECONDS = 0.0005
ACCOUNTS = 3  # The last takes the time for which the clock is stopped.


class Spent(NamedTuple):
    seconds: float
    locked: float


def _function(library: Any, name: str, returns: Any, *takes: Any) -> Any:
    return ctypes.CFUNCTYPE(returns, *takes)((name, library))


def _handler(words: Any) -> Any:
    """The words are: two for the time, the nanoseconds at the last signal, the account in use, and the accounts."""
    libc, at, size, clock = ctypes.CDLL(None), ctypes.addressof(words), len(words), time.CLOCK_THREAD_CPUTIME_ID
    holds_lock = _function(ctypes.pythonapi, "PyGILState_Check", ctypes.c_int)
    this_thread = _function(libc, "pthread_self", ctypes.c_int64)
    read_clock = _function(libc, "clock_gettime", ctypes.c_int, ctypes.c_int, ctypes.c_int64)
    as_pointer = _function(libc, "labs", ctypes.POINTER(ctypes.c_int64), ctypes.c_int64)  # numba has no such cast.
    main_thread = this_thread()

    def sample(_: int) -> None:
        if this_thread() == main_thread:
            read_clock(clock, at)
            state = numba.carray(as_pointer(at), size)
            now = state[0] * 10**9 + state[1]
            state[4 + state[3]] += (now - state[2]) * holds_lock()
            state[2] = now

    return numba.cfunc("void(int32)")(sample)


class LockClock:
    """Time goes to account 0 or 1. A stretch shorter than the period is right only on average."""

    def __init__(self) -> None:
        self._words = (ctypes.c_int64 * (4 + ACCOUNTS))()
        self._handler = _handler(self._words)
        self._given = [0.0] * ACCOUNTS
        self._since = 0.0

    def __enter__(self) -> "LockClock":
        ctypes.CDLL(None).signal(signal.SIGALRM, ctypes.c_void_p(self._handler.address))
        self._since, self._words[2] = time.thread_time(), time.thread_time_ns()
        signal.setitimer(signal.ITIMER_REAL, PERIOD_SECONDS, PERIOD_SECONDS)
        return self

    def __exit__(self, *_: object) -> None:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, signal.SIG_IGN)

    def running(self) -> float:
        return time.thread_time() - self._since

    def stop(self) -> Spent:
        """What the account in use has spent since it was started."""
        account, seconds = self._words[3], self.running()
        self._words[3] = ACCOUNTS - 1
        locked = min(self._words[4 + account] / 1e9 - self._given[account], seconds)
        self._given[account] += locked
        return Spent(seconds, locked)

    def start(self, account: int) -> None:
        self._words[3], self._since = account, time.thread_time()
