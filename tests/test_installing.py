import shlex
import sys

import pytest

from ooc_isaw.installing import installing


@pytest.mark.parametrize(
    ("file", "has_pip", "start"),
    [
        ("other", True, "PYTHON -m pip install"),
        ("pipx_metadata.json", True, "pipx inject tool"),
        ("pyvenv.cfg", False, "uv pip install --python PYTHON"),
        ("other", False, "pip --python PYTHON install"),
    ],
)
def test_a_package_is_to_be_installed_where_the_tool_is(tmp_path, monkeypatch, file, has_pip, start):
    (prefix := tmp_path / "tool").mkdir()
    (prefix / file).write_text("uv = 0.9\n")
    monkeypatch.setattr(sys, "prefix", str(prefix))
    monkeypatch.setattr("importlib.util.find_spec", lambda name: has_pip)
    assert installing("a[b]") == f"{start.replace('PYTHON', shlex.quote(sys.executable))} 'a[b]'"
