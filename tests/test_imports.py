"""What the contracts of `lint-imports` cannot see."""

import graphlib
import re
from pathlib import Path

import grimp

import ooc_isaw


def test_no_circle_runs_through_an_init_file_or_the_public_names():
    graph = grimp.build_graph("ooc_isaw", cache_dir=None)
    imported = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    graphlib.TopologicalSorter(imported).prepare()  # It raises on a circle.
    assert [module for module in imported if "ooc_isaw" in imported[module] and ".cli." not in module] == []


def test_no_layer_under_the_top_one_imports_by_a_string():
    by_string = re.compile(r"""(?:import_module|__import__|lazy\w*\.load)\(\s*f?["'](?:ooc_isaw|\.|\{__)""")
    sources = (path for path in Path(ooc_isaw.__file__).parent.rglob("*.py") if path.parent.name != "cli")
    assert [path for path in sources if by_string.search(path.read_text())] == []
