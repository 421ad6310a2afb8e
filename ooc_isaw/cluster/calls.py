"""Calls through a Dask client that can be given up at any moment, without harm to the client."""

import asyncio
from collections.abc import Awaitable, Callable
from concurrent.futures import Future
from typing import Any

from ooc_isaw.errors import ClusterError

# A wait is counted in steps of this length, so that the time for which the process is suspended counts as one step.
STEP_SECONDS = 0.25


class Unfetched(Exception):
    """A task has ended, but its result does not arrive."""


def scheduler_lost(how: str = "is gone") -> ClusterError:
    return ClusterError(f"the Dask scheduler {how}. The run is saved: resume it on a cluster, or here.")


def spawn(client: Any, call: Callable[[], Awaitable[Any]]) -> Future[Any]:
    """Talk to Dask on its own thread, so that a dead scheduler can never hold up a signal or a checkpoint."""

    async def awaited() -> Any:
        return await call()

    if client.status != "running":
        raise scheduler_lost()
    return asyncio.run_coroutine_threadsafe(awaited(), client.loop.asyncio_loop)


async def on_cluster(client: Any, call: Callable[[], Any], key: str, priority: int, patience: float) -> Any:
    """The result of a task. Once the task has ended, its result has `patience` seconds to arrive.

    All futures of a client share one request for results, and cancelling that breaks the client for good. So the
    fetch is a task of its own, which is never cancelled. It ends when the future is released.
    """
    future = client.submit(call, key=key, priority=priority)
    fetch = asyncio.ensure_future(future)
    fetch.add_done_callback(lambda done: done.cancelled() or done.exception())  # Or asyncio logs it as unheeded.
    try:
        failure = await future.exception()  # It waits for the task's end, and fetches nothing.
        for _ in range(1 + int(patience / STEP_SECONDS)):
            if (await asyncio.wait([fetch], timeout=STEP_SECONDS))[0]:
                if failure is None and isinstance(fetch.exception(), OSError):  # The connection broke.
                    break
                return fetch.result()
        raise Unfetched
    finally:
        future.release()
