"""Connect to a Dask scheduler, or say within seconds why that cannot be done."""

import contextlib
import json
import logging
import time
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ooc_isaw.engine.stopping import Stopping
from ooc_isaw.errors import ClusterError, InputError

# One try at connecting, and unless the user allows longer, all of the wait. A signal is answered between tries.
CONNECT_SECONDS = 8.0
POLL_SECONDS = 0.2


def _address_in(file: str) -> str:
    try:
        return str(json.loads(Path(file).expanduser().read_bytes())["address"])
    except (OSError, ValueError, KeyError, TypeError, RuntimeError) as error:
        reason = error.strerror if isinstance(error, OSError) else "it names no address"
        raise ClusterError(
            f"cannot use the scheduler file {file}: {reason}. "
            "Start `dask scheduler --scheduler-file` with it first, or allow longer with --worker-wait."
        ) from None


def _unreachable(address: str | None, error: Exception) -> str:
    return f"cannot reach a Dask scheduler at {address} ({error}). Check the address, and that it is running."


def _await_client(kind: type, address: str | None, file: str | None, stopping: Stopping, patience: float) -> Any:
    """A job script starts the scheduler just before us. Until it is up, its file may be missing, or an old one."""
    waited = 0.0
    while True:
        started, timeout = time.monotonic(), max(stopping.share_of_limit(min(CONNECT_SECONDS, patience - waited)), 1)
        try:
            address = address if file is None else _address_in(file)
            return kind(address, timeout=timeout, set_as_default=False)
        except ClusterError as error:
            obstacle = str(error)
        except OSError as error:
            obstacle = _unreachable(address, error)
        except (ValueError, TypeError, RuntimeError) as error:
            raise ClusterError(_unreachable(address, error)) from None
        time.sleep(POLL_SECONDS)
        stopping.check(may_expire=True)
        waited += min(time.monotonic() - started, timeout + POLL_SECONDS)  # Any more, and we were suspended.
        if waited >= patience:
            raise ClusterError(obstacle)


@contextlib.contextmanager
def connect(address: str | None, file: str | None, stopping: Stopping, patience: float | None = None) -> Iterator[Any]:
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
    if file is None and not address:
        raise InputError("--scheduler is empty. Give the scheduler's address, such as tcp://node1:8786.")
    client = _await_client(distributed.Client, address, file, stopping, patience or CONNECT_SECONDS)
    try:
        yield client
    finally:
        with contextlib.suppress(Exception):
            client.close(timeout=1)
