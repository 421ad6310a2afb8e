"""Record each chunk as a line of JSON, for planning a cluster."""

import contextlib
import json
from pathlib import Path

from ooc_isaw.errors import InputError
from ooc_isaw.worker.task import Outcome, Task


class TaskLog:
    def __init__(self, path: str) -> None:
        try:
            self._file = Path(path).open("a", buffering=1)  # noqa: SIM115
        except OSError as error:
            raise InputError(f"cannot write the task log {path}: {error.strerror}. Choose another file.") from None

    def __enter__(self) -> "TaskLog":
        return self

    def __exit__(self, *_: object) -> None:
        with contextlib.suppress(OSError):  # A line that failed has been reported already.
            self._file.close()

    def __call__(self, task: Task, outcome: Outcome) -> None:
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
        print(json.dumps(record), file=self._file)
