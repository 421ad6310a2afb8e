"""Connect to a Dask scheduler, or say within seconds why that cannot be done."""

import contextlib
import json
import logging
import threading
import time
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ooc_isaw.errors import ClusterError, InputError, Stopped

CONNECT_SECONDS = 8.0
POLL_SECONDS = 0.2


def _address_in(file: str, stop: threading.Event) -> str:
    """The file is waited for, since a job script starts the scheduler just before us."""
    deadline = time.monotonic() + CONNECT_SECONDS
    while True:
        try:
            return str(json.loads(Path(file).expanduser().read_bytes())["address"])
        except (OSError, ValueError, KeyError, TypeError) as error:
            if time.monotonic() >= deadline:
                reason = error.strerror if isinstance(error, OSError) else "it names no address"
                raise ClusterError(
                    f"cannot use the scheduler file {file}: {reason}. "
                    "Start `dask scheduler --scheduler-file` with it first."
                ) from None
        if stop.wait(POLL_SECONDS):
            raise Stopped("stopped on request")


@contextlib.contextmanager
def connect(address: str | None, file: str | None, stop: threading.Event) -> Iterator[Any]:
    try:
        import distributed
    except ImportError:
        raise InputError(
            'a cluster needs Dask. Run `pip install ".[cluster]"` in the checkout, '
            'or `pip install "dask[distributed]"`.'
        ) from None
    # Dask logs a traceback for each thing that goes wrong with a cluster. We say what matters ourselves.
    for name in ("distributed", "distributed.client", "tornado.application", "asyncio"):
        logging.getLogger(name).setLevel(logging.CRITICAL + 1)
    warnings.filterwarnings("ignore", module="distributed")
    address = _address_in(file, stop) if file is not None else address
    if not address:
        raise InputError("--scheduler is empty. Give the scheduler's address, such as tcp://node1:8786.")
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise ClusterError(
            f"cannot reach a Dask scheduler at {address} ({error}). "
            "Check the address, and that the scheduler is running."
        ) from None
    try:
        yield client
    finally:
        with contextlib.suppress(Exception):
            client.close(timeout=1)
