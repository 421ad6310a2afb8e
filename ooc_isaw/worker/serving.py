"""The inside of a worker process. Each of its threads answers the tasks that arrive on one link."""

import os
import pickle
import select
import signal
import sys
import threading
from multiprocessing.connection import Connection
from typing import NoReturn

from ooc_isaw.native.supply import sources
from ooc_isaw.store.saving import Spares
from ooc_isaw.worker.compiled import adopt_kernels
from ooc_isaw.worker.execution import run_task
from ooc_isaw.worker.task import Outcome

# A child that the user's program has forked may keep our pipe open, so we also look this often for another parent.
PARENT_SECONDS = 0.1
# A batch system signals every process of a job. Only the coordinator should answer, and it then ends this one.
_IGNORED = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGUSR1, signal.SIGUSR2, signal.SIGXCPU)


def answer(message: bytes) -> bytes:
    """From a task and the spare files that it may use: its outcome or error, and the spares that are left."""
    task, loan = pickle.loads(message)
    spares = Spares(loan)
    try:
        outcome: Outcome | Exception = run_task(task, None, spares)
    except Exception as error:
        outcome = error
    return pickle.dumps((outcome, list(iter(spares.take, None))))


def _serve_link(link: Connection) -> NoReturn:
    try:
        link.send_bytes(b"")  # Ready.
        while True:
            link.send_bytes(answer(link.recv_bytes()))
    finally:
        os._exit(1)  # The coordinator sees its links break, and does the work elsewhere.


def serve(order: str) -> NoReturn:
    """`order` has the digest of the parent's sources, its id, and the links' descriptors. The kernels come on stdin."""
    for number in _IGNORED:
        signal.signal(number, signal.SIG_IGN)
    digest, parent, *descriptors = order.split()
    try:
        sources.confirm(digest)
        adopt_kernels(pickle.load(sys.stdin.buffer))
        for descriptor in map(int, descriptors):
            threading.Thread(target=_serve_link, args=(Connection(descriptor),), daemon=True).start()
        # The parent writes no more, so the pipe becomes readable when it is gone.
        while os.getppid() == int(parent) and not select.select([sys.stdin], [], [], PARENT_SECONDS)[0]:
            pass
    finally:
        os._exit(1)
