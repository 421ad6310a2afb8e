"""A run inside a program that rations threads, forks, or ends its main thread."""

import subprocess
import sys
import threading

import pytest

import ooc_isaw
from tests.engine.runs import Notices, tuned_run
from tests.processes import TEXT


@pytest.mark.parametrize("allowed", range(5))
def test_a_limit_on_threads(tmp_path, monkeypatch, exact, allowed):
    real, started, notices = threading.Thread.start, [], Notices()

    def start(thread):
        if len(started) == allowed:
            raise RuntimeError("can't start new thread")
        started.append(thread)
        real(thread)

    with monkeypatch.context() as patch:
        patch.setattr(threading.Thread, "start", start)
        if allowed < 3:
            with pytest.raises(ooc_isaw.IsawError, match="refuses another thread.*ulimit -u"):
                tuned_run(12, tmp_path, workers=3)
        else:
            tuned_run(12, tmp_path, workers=3, progress=notices)
            assert f"allows {allowed - 2} worker" in notices[-1]
    for thread in started:
        thread.join(60)
        assert not thread.is_alive()
    assert ooc_isaw.run(12, tmp_path) == exact.select(range(1, 13))


HOST = """
import multiprocessing, sys, threading
import ooc_isaw
from ooc_isaw.worker import compiled

def in_child(db):
    return ooc_isaw.run(12, db).total(12)

def after_main():
    threading.main_thread().join()
    print(ooc_isaw.run(12, sys.argv[1] + "/late").total(12))

compiled._loading.acquire()  # As by a thread of a run at the instant of the fork.
with multiprocessing.get_context("fork").Pool(1) as pool:
    compiled._loading.release()
    print(pool.apply(in_child, [sys.argv[1] + "/child"]))
threading.Thread(target=after_main).start()
"""


def test_a_run_in_a_forked_pool_and_one_that_outlives_the_main_thread(tmp_path, exact):
    done = subprocess.run([sys.executable, "-c", HOST, tmp_path], timeout=200, **TEXT)
    assert done.stdout.split() == [str(exact.total(12))] * 2, done.stderr
