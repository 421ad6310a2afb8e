"""A Dask scheduler and workers as separate processes on 127.0.0.1, for tests and benchmarks."""

import contextlib
import subprocess
import sys
from pathlib import Path
from typing import Any

from distributed import Client

START_SECONDS = 60


class LoopbackCluster:
    def __init__(self, folder: Path, workers: int) -> None:
        self.folder, self.file, self._workers = folder, folder / "scheduler.json", workers
        self._processes: list[subprocess.Popen[bytes]] = []

    def __enter__(self) -> "LoopbackCluster":
        try:
            self.scheduler = self._start("scheduler", "--port", "0")
            self.client = Client(scheduler_file=str(self.file), timeout=START_SECONDS, set_as_default=False)
            self.address = self.client.scheduler.address
            for _ in range(self._workers):
                self.add_worker()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        with contextlib.suppress(Exception):
            self.client.close(timeout=1)
        for process in self._processes:
            process.kill()
            process.wait()

    def add_worker(self, **options: Any) -> subprocess.Popen[bytes]:
        """Returns when it has joined."""
        name = f"worker-{len(self._processes)}"
        settings = ("--nthreads", "1", "--no-nanny", "--name", name, "--local-directory", str(self.folder / name))
        worker = self._start("worker", *settings, "--memory-limit", "2GiB", **options)
        for _ in range(10 * START_SECONDS):
            if any(each["name"] == name for each in self.client.scheduler_info(-1)["workers"].values()):
                return worker
            with contextlib.suppress(subprocess.TimeoutExpired):
                worker.wait(0.1)
                break
        raise RuntimeError(f"a worker did not start: see {self.folder / 'dask.log'}")

    def _start(self, role: str, *arguments: str, **options: Any) -> subprocess.Popen[bytes]:
        private = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
        command = [sys.executable, "-m", "dask", role, *private, "--scheduler-file", str(self.file), *arguments]
        with (self.folder / "dask.log").open("a") as log:
            self._processes.append(subprocess.Popen(command, stdout=log, stderr=log, **options))
        return self._processes[-1]
