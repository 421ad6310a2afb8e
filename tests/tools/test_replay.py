import pytest

from tests.tools.test_stress import tool
from tools.lock_clock import Spent
from tools.replay import Cores


class Script:
    """A clock by which the coordinator takes no time, and each task the same."""

    def __init__(self, task):
        self.task, self.account = task, 0

    def start(self, account):
        self.account = account

    def stop(self):
        return self.task if self.account else Spent(0, 0)


@pytest.mark.parametrize(("locked", "least", "most"), [(0, 1, 1), (0.01, 1, 1.02), (0.5, 5, 5.1), (1, 10, 10)])
def test_ten_tasks_of_a_second_wait_only_for_the_lock(locked, least, most):
    cores = Cores(Script(Spent(1, locked)))
    futures = [cores.submit(int) for _ in range(10)]
    for _ in futures:
        cores.wait(100)
    assert all(future.done() for future in futures) and least <= round(cores.now, 9) <= most


@pytest.mark.slow
def test_a_run_is_replayed_with_its_processes():
    one, many = (line.split() for line in tool("replay", "--N", 35, "--workers", "1,16").splitlines()[2:])
    assert (one[:2], many[:2]) == (["1", "0"], ["16", "2"]) and 0 < float(many[4]) < float(many[3])
