import re
from pathlib import Path

import ooc_isaw

LAYERS = ["cli", "analysis", "runs", "cluster", "engine", "worker", "results", "store", "sweep", "native"]


def imported_layers(layer):
    sources = (Path(ooc_isaw.__file__).parent / layer).rglob("*.py")
    return {name for source in sources for name in re.findall(r"from ooc_isaw\.(\w+)", source.read_text())} & {*LAYERS}


def test_imports_point_only_down():
    for place, layer in enumerate(LAYERS):
        assert imported_layers(layer) <= set(LAYERS[place:]), layer


def test_the_store_knows_nothing_of_the_lattice():
    assert "sweep" not in imported_layers("store")
