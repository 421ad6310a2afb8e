"""Connect to a Dask scheduler, or say within seconds why that cannot be done."""

import contextlib
import functools
import json
import logging
import os
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from pathlib import Path
from typing import Any

from ooc_isaw.cluster.census import LONGEST_GAP
from ooc_isaw.engine.stopping import Stopping
from ooc_isaw.errors import ClusterError, InputError, IsawError
from ooc_isaw.installing import installing
from ooc_isaw.threads import fulfil, start_thread
from ooc_isaw.units import MiB, duration_text

# One try at connecting, and unless the user gives another, all of the wait.
CONNECT_SECONDS = 8.0
POLL_SECONDS = 0.2
# However short a time limit is, a scheduler has this long to answer.
LEAST_SECONDS = 2.0
CLOSE_SECONDS = 1.0
# A scheduler writes its file before it has workers, and that takes under 1 KiB.
LARGEST_FILE = 16 * MiB


def _address_in(file: str) -> str:
    try:
        # Opening a pipe could otherwise wait for ever.
        with open(Path(file).expanduser(), "rb", opener=lambda path, flags: os.open(path, flags | os.O_NONBLOCK)) as it:
            return str(json.loads(it.read(LARGEST_FILE))["address"])
    except (OSError, ValueError, KeyError, TypeError, RuntimeError) as error:
        reason = error.strerror if isinstance(error, OSError) else "it names no address"
        raise ClusterError(
            f"cannot use the scheduler file {file}: {reason}. Start the Dask scheduler first, or allow a longer wait.",
            option="--worker-wait",
        ) from None


def _unreachable(address: str, cause: object) -> ClusterError:
    return ClusterError(f"cannot reach a Dask scheduler at {address} ({cause}). Check the address, and that it runs.")


def _aside(call: Callable[[], Any]) -> Future[Any]:
    """Dask's timeouts do not cover its handshake, or heed a signal. So it waits on a thread that we can leave."""
    start_thread(functools.partial(fulfil, future := Future[Any](), call))
    return future


def _close(client: Any) -> None:
    with contextlib.suppress(IsawError):  # With no thread to spare, it closes when the process ends.
        wait([_aside(client.close)], CLOSE_SECONDS)


def _await_client(
    new_client: Callable[[str], Any], find: Callable[[], str], stopping: Stopping, patience: float
) -> Any:
    """A job script starts the scheduler just before us. Until it is up, its file may be missing, or an old one."""
    attempts: dict[str, Future[Any]] = {}  # Those under way, by address.
    waited = 0.0
    try:
        while True:
            started = time.monotonic()
            try:
                address = find()
                attempts[address] = attempts.get(address) or _aside(functools.partial(new_client, address))
                if wait([attempts[address]], POLL_SECONDS).done:
                    return attempts.pop(address).result()
                obstacle = _unreachable(address, f"no answer in {duration_text(patience)}")
            except ClusterError as error:
                obstacle = error
            except OSError as error:
                obstacle = _unreachable(address, error)
            except Exception as error:
                raise _unreachable(address, error) from None
            time.sleep(max(started + POLL_SECONDS - time.monotonic(), 0))
            waited += min(time.monotonic() - started, LONGEST_GAP)
            stopping.check(may_expire=waited >= max(stopping.share_of_limit(CONNECT_SECONDS), LEAST_SECONDS))
            if waited >= patience:
                raise obstacle
    finally:
        for attempt in attempts.values():
            attempt.add_done_callback(lambda late: None if late.exception() else _close(late.result()))


@contextlib.contextmanager
def connect(address: str | None, file: str | None, stopping: Stopping, patience: float | None = None) -> Iterator[Any]:
    if file is None and not address:
        raise InputError("the scheduler's address is empty. Give one such as tls://node1:8786.", option="--scheduler")
    try:
        import distributed
    except ImportError:
        raise InputError(f"a cluster needs Dask. Run `{installing('dask[distributed]')}`.") from None
    # Dask logs a traceback for each thing that goes wrong with a cluster. We say what matters ourselves.
    for name in ("distributed", "distributed.client", "tornado.application", "asyncio"):
        logging.getLogger(name).setLevel(logging.CRITICAL + 1)
    warnings.filterwarnings("ignore", module="distributed")
    distributed.versions.get_versions()  # A client imports much for this, and that is no wait for the scheduler.
    new_client = functools.partial(distributed.Client, timeout=CONNECT_SECONDS, set_as_default=False)
    find = functools.partial(str, address) if file is None else functools.partial(_address_in, file)
    client = _await_client(new_client, find, stopping, patience or CONNECT_SECONDS)
    try:
        yield client
    finally:
        _close(client)
