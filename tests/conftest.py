import os

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=60)
settings.load_profile("seeded")


def pytest_xdist_auto_num_workers(config):
    """Tests that are asked for by name run in this process. The whole suite often waits, so it gets a worker more."""
    from ooc_isaw.worker.limits import usable_cores

    return 0 if config.option.file_or_dir or config.option.keyword else min(usable_cores() + 1, 8)


def pytest_sessionstart(session):
    """Each worker starts on another sweep. The cache's lock lets all share each compile."""
    if worker := os.environ.get("PYTEST_XDIST_WORKER"):
        from ooc_isaw.models.registry import SWEEPS
        from ooc_isaw.worker.compiled import load_kernels

        for kind in list({sweep(1).kernel.__module__: sweep for sweep in SWEEPS}.values())[
            int(worker.removeprefix("gw")) :
        ][:1]:
            load_kernels(kind(1))


@pytest.fixture(scope="session")
def exact():
    """Every (N, w, h, K) up to 18 monomers, by explicit enumeration."""
    from ooc_isaw import DensityOfStates
    from tests.results.tables import boxes_of, enumerated

    return DensityOfStates.from_boxes(boxes_of(enumerated(18)))


@pytest.fixture(scope="session")
def kernels():
    """Compiled and cached, so that the processes which tests start need not compile."""
    from ooc_isaw.models.registry import SWEEPS
    from ooc_isaw.worker.compiled import load_kernels

    return [load_kernels(kind(1)) for kind in SWEEPS][0]


@pytest.fixture(scope="session")
def long_table():
    """What a run of up to 32 monomers must give."""
    from ooc_isaw import shipped_table

    return shipped_table().select(range(1, 33))


@pytest.fixture
def time_is_up(monkeypatch):
    """A command in this process finds its --time-limit spent, and so stops as soon as it has made some progress."""
    monkeypatch.setattr("ooc_isaw.cli.running.STARTED", -1e12)


@pytest.fixture
def short_trial(monkeypatch):
    """`estimate` times the machine for only a moment."""
    for name, value in {"TRIAL_SECONDS": 0, "SHORTEST_TRIAL_SECONDS": 0.1, "DISK_TRIAL_BYTES": 1 << 20}.items():
        monkeypatch.setattr(f"ooc_isaw.jobs.trial.{name}", value)
