"""Record each chunk as a line of JSON, for planning a cluster. A log that fills up never ends a run."""

import contextlib
import errno
import json
from collections.abc import Callable
from pathlib import Path
from typing import TextIO

from ooc_isaw.errors import InputError
from ooc_isaw.worker.task import Outcome, Task


class TaskLog:
    def __init__(self, path: str, warn: Callable[[str], None]) -> None:
        self._path, self._warn = path, warn
        self._file: TextIO | None = None
        try:
            self._file = Path(path).open("a", buffering=1)  # noqa: SIM115
        except OSError as error:
            if error.errno not in (errno.ENOSPC, errno.EDQUOT):
                raise InputError(f"cannot write the task log {path}: {error.strerror}. Choose another file.") from None
            self._give_up(error)

    def close(self) -> None:
        file, self._file = self._file, None
        if file:
            with contextlib.suppress(OSError):  # A line that failed has been reported already.
                file.close()

    def _give_up(self, error: OSError) -> None:
        self.close()
        self._warn(f"note: cannot write the task log {self._path}: {error.strerror}. The run goes on without it.")

    def __call__(self, task: Task, outcome: Outcome) -> None:
        if self._file is None:
            return
        record = {
            "N": task.sweep.N,
            "lane": task.lane,
            "width": task.sweep.width(task.lane),
            "position": task.position,
            "cells": task.cells + outcome.further_cells,
            "seconds": round(outcome.seconds, 6),
            "shards_read": len(task.inputs),
            "entries_read": outcome.entries_read,
            "entries_made": outcome.entries_made,
            "shards_written": len(outcome.shards),
            "bytes_written": sum(shard.size for shard in outcome.shards),
        }
        try:
            self._file.write(f"{json.dumps(record)}\n")
        except OSError as error:
            self._give_up(error)
