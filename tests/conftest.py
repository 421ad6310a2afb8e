import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def exact():
    """Every (N, w, h, K) up to 18 monomers, by explicit enumeration."""
    from ooc_isaw import DensityOfStates
    from ooc_isaw.sweep.explicit import enumerate_walks

    return DensityOfStates.from_boxes(enumerate_walks(18))


@pytest.fixture(scope="session")
def kernels():
    """Compiled and cached, so that the processes which tests start need not compile."""
    from ooc_isaw.runs.sweeps import SWEEPS
    from ooc_isaw.worker.compiled import load_kernels

    return [load_kernels(kind(1)) for kind in SWEEPS.values()][0]


@pytest.fixture(scope="session")
def long_table(tmp_path_factory, kernels):
    """An undisturbed run that is long enough to be interrupted."""
    from ooc_isaw import run
    from tests.processes import LONG

    return run(LONG, tmp_path_factory.mktemp("long"))
