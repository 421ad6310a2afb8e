"""What a job is asked to do. Every value is checked before anything is touched."""

import threading
import time
from dataclasses import dataclass, field
from typing import Any

from ooc_isaw.arguments import shown, whole_number
from ooc_isaw.engine.coordinator import TaskObserver
from ooc_isaw.engine.progress import Observer
from ooc_isaw.engine.schedule import Tuning
from ooc_isaw.errors import InputError
from ooc_isaw.units import Duration, bytes_in, seconds_in
from ooc_isaw.worker.limits import MOST_WORKERS

WORKER_WAIT_SECONDS = 30.0


@dataclass(frozen=True)
class Request:
    """`tuning` is for tests and benchmarks."""

    memory: int | str | None = None
    workers: int | None = None
    time_limit: Duration | None = None
    progress: Observer | None = None
    stop: threading.Event | None = None
    client: Any = None
    worker_wait: Duration | None = None
    tuning: Tuning | None = None
    on_task: TaskObserver | None = None
    started: float = field(default_factory=time.monotonic)

    def __post_init__(self) -> None:
        workers = None if self.workers is None else whole_number(self.workers, "workers", 1, MOST_WORKERS)
        object.__setattr__(self, "workers", workers)
        if self.stop is not None and not hasattr(self.stop, "is_set"):
            raise InputError(f"stop must be a threading.Event, not {shown(self.stop)}.")
        if self.client is not None and not hasattr(self.client, "scheduler_info"):
            raise InputError(f"client must be a Dask Client, not {shown(self.client)}. Pass `Client(...)` of that.")
        if self.workers is not None and self.client is not None:
            raise InputError("a cluster has its own workers. Leave their number out.", option="--workers")
        _ = self.limit_seconds, self.wait_seconds, self.cap  # Each raises on a bad value.

    @property
    def cap(self) -> int | None:
        return None if self.memory is None else bytes_in(self.memory, "memory")

    @property
    def limit_seconds(self) -> float | None:
        return None if self.time_limit is None else seconds_in(self.time_limit, "the time limit")

    @property
    def wait_seconds(self) -> float:
        return WORKER_WAIT_SECONDS if self.worker_wait is None else seconds_in(self.worker_wait, "the worker wait")

    @property
    def options(self) -> str:
        """As they would be typed, for the result's provenance."""
        memory = "".join(self.memory.split()) if isinstance(self.memory, str) else self.cap and f"{self.cap}B"
        return "".join(f" --{name} {value}" for name, value in (("memory", memory), ("workers", self.workers)) if value)
