import pytest

from tools.loopback_cluster import LoopbackCluster


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    with LoopbackCluster(tmp_path_factory.mktemp("dask"), workers=2) as dask:
        yield dask


@pytest.fixture
def own(tmp_path):
    with LoopbackCluster(tmp_path, workers=0) as dask:
        yield dask
