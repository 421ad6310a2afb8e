import pytest

from ooc_isaw.models.registry import DEFAULT
from ooc_isaw.worker.compiled import load_kernels
from tools.loopback_cluster import LoopbackCluster


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    load_kernels(DEFAULT.sweeps[0](1))  # Or each worker would compile them.
    with LoopbackCluster(tmp_path_factory.mktemp("dask"), workers=2) as dask:
        yield dask


@pytest.fixture
def own(tmp_path):
    with LoopbackCluster(tmp_path, workers=0) as dask:
        yield dask
