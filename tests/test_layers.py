"""Imports point only down the layers, and no files import each other in a circle.

Every import statement counts, also one in a function or under TYPE_CHECKING.
"""

import ast
import graphlib
from importlib.util import resolve_name
from pathlib import Path

import pytest

import ooc_isaw

LAYERS = [
    "cli",
    "comparison",
    "shapes",
    "analysis",
    "jobs",
    "runs",
    "cluster",
    "engine",
    "worker",
    "formats",
    "models",
    "results",
    "store",
    "sweep",
    "native",
]
# These two stand above the layers. The other files beside them, such as errors.py, stand below.
ENTRANCES = ["ooc_isaw", "ooc_isaw.__main__"]


def imported_by(source, package, modules):
    for node in ast.walk(ast.parse(source.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{base}.{alias.name}" if f"{base}.{alias.name}" in modules else base for alias in node.names)


def import_graph(root):
    """For each module of the package in the folder `root`, those of its modules that it imports."""
    paths = {source: source.relative_to(root.parent).with_suffix("").parts for source in sorted(root.rglob("*.py"))}
    modules = {".".join(parts).removesuffix(".__init__"): source for source, parts in paths.items()}
    return {
        name: sorted(modules.keys() & imported_by(source, ".".join(paths[source][:-1]), modules))
        for name, source in modules.items()
    }


def layer(module):
    return module.partition(".")[2].partition(".")[0]


def depth(module):
    if module in ENTRANCES:
        return -1
    return LAYERS.index(layer(module)) if layer(module) in LAYERS else len(LAYERS)


def upward_imports(graph):
    return [(module, target) for module in graph for target in graph[module] if depth(target) < depth(module)]


def circle(graph):
    """The modules of one circle, each of which imports the next, or none."""
    try:
        graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError as error:
        return error.args[1][::-1]
    return []


@pytest.fixture(scope="module")
def graph():
    return import_graph(Path(ooc_isaw.__file__).parent)


def test_every_folder_is_a_layer(graph):
    assert {layer(module) for module in graph if module.count(".") > 1} <= set(LAYERS)


def test_imports_point_only_down(graph):
    assert upward_imports(graph) == []


def test_the_store_knows_nothing_of_the_lattice(graph):
    assert "sweep" not in {layer(target) for module in graph if layer(module) == "store" for target in graph[module]}


def test_no_files_import_each_other_in_a_circle(graph):
    assert circle(graph) == []


def graph_of(folder, sources):
    empty = dict.fromkeys(["__init__", "cli/__init__", "cli/main", "runs/__init__", "store/__init__", "store/keys"], "")
    for name, text in (empty | sources).items():
        path = folder / "ooc_isaw" / f"{name}.py"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    return import_graph(folder / "ooc_isaw")


@pytest.mark.parametrize("source", ["store/keys", "store/__init__"])
@pytest.mark.parametrize(
    ("text", "target"),
    [
        ("from ooc_isaw.cli.main import app", "ooc_isaw.cli.main"),
        ("from ooc_isaw.cli import main", "ooc_isaw.cli.main"),
        ("from ooc_isaw.cli import *", "ooc_isaw.cli"),
        ("from ooc_isaw import runs", "ooc_isaw.runs"),
        ("from ooc_isaw import run", "ooc_isaw"),
        ("import ooc_isaw", "ooc_isaw"),
        ("import ooc_isaw.cli.main", "ooc_isaw.cli.main"),
        ("import os, ooc_isaw.runs as other", "ooc_isaw.runs"),
        ("from .. import runs", "ooc_isaw.runs"),
        ("from ..cli.main import app", "ooc_isaw.cli.main"),
        ("def late():\n    from ooc_isaw import runs", "ooc_isaw.runs"),
        ("if TYPE_CHECKING:\n    import ooc_isaw.runs", "ooc_isaw.runs"),
    ],
)
def test_every_form_of_upward_import_is_caught(tmp_path, source, text, target):
    assert [found for _, found in upward_imports(graph_of(tmp_path, {source: text}))] == [target]


def test_a_file_outside_the_layers_may_import_none_of_them(tmp_path):
    graph = graph_of(tmp_path, {"errors": "from .store import keys", "cli/main": "from ooc_isaw import errors, store"})
    assert upward_imports(graph) == [("ooc_isaw.errors", "ooc_isaw.store.keys")]


def test_a_circle_is_caught_through_late_imports(tmp_path):
    chain = {"store/a": "def late():\n    from . import b", "store/b": "if TYPE_CHECKING:\n    from .c import C"}
    assert circle(graph_of(tmp_path, chain | {"store/c": "# import ooc_isaw.store.a"})) == []
    found = circle(graph_of(tmp_path, chain | {"store/c": "import ooc_isaw.store.a"}))
    assert {*found} == {"ooc_isaw.store.a", "ooc_isaw.store.b", "ooc_isaw.store.c"}
