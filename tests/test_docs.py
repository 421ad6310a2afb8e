"""The examples in the docs run, and their links lead somewhere."""

import os
import re
import shlex
import sys
import tempfile
from pathlib import Path

import pytest
from jupyter_client.manager import KernelManager

import ooc_isaw
from ooc_isaw.cli.main import app
from tests.results.commands import invoke
from tools import redraw_docs

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
WITH_PYTHON = [page.name for page in sorted(ROOT.glob("docs/*.md")) if "```python" in page.read_text()]
RUN_ELSEWHERE = ("tutorial.md", "cluster.md", "compare.md", "shapes.md")


def examples(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (ROOT / "docs" / page).read_text(), re.DOTALL | re.MULTILINE)


def in_a_shell(capsys, line):
    """What a line of the form `ooc-isaw ...` or `ooc-isaw ... || echo "..."` prints. It runs in this process."""
    command, _, otherwise = line.partition(" || echo ")
    status, out, err = invoke(capsys, *shlex.split(command, comments=True)[1:])
    assert status == (75 if otherwise else 0), err
    return out + (otherwise.strip('"').replace("$?", str(status)) + "\n") * bool(otherwise)


def in_jupyter(cells, folder):
    """What a fresh kernel of this Python shows for each cell, by media type."""
    with tempfile.TemporaryDirectory() as home:  # A socket's path must be short.
        environment = os.environ | {"PYTHONPATH": str(ROOT), "IPYTHONDIR": home}
        environment.pop("MPLBACKEND", None)
        manager = KernelManager(transport="ipc", ip=f"{home}/socket", connection_file=f"{home}/kernel.json")
        manager.kernel_spec.argv = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
        manager.start_kernel(cwd=str(folder), env=environment)
        client = manager.client()
        try:
            client.start_channels()
            client.wait_for_ready(300)
            return [shown_for(client, cell) for cell in cells]
        finally:
            client.stop_channels()
            manager.shutdown_kernel(now=True)


def shown_for(client, cell):
    messages = []
    reply = client.execute_interactive(
        cell, timeout=300, output_hook=lambda message: messages.append(message["content"])
    )
    assert reply["content"]["status"] == "ok", "\n".join(reply["content"].get("traceback", []))
    shown = {kind: data for message in messages for kind, data in message.get("data", {}).items()}
    return shown | {"printed": "".join(message.get("text", "") for message in messages)}


def test_the_tutorial(tmp_path, monkeypatch, capsys, time_is_up):
    monkeypatch.chdir(tmp_path)
    shown = "".join(in_a_shell(capsys, line) for line in "".join(examples("tutorial.md", "sh")).splitlines())
    cells = [*examples("tutorial.md", "python"), "_ = ooc_isaw.run(20, progress=True)"]
    table, printed, frame, *pictures, bar = in_jupyter(cells, tmp_path)
    assert ">164</td>" in table["text/html"] and "gyration" in frame["text/html"]
    assert [len(each["image/png"]) > 10_000 for each in pictures] == [True, True]
    assert "━" in bar["text/html"] and "%" in bar["text/plain"] and bar["printed"] == ""
    shown += printed["printed"]
    for expected in examples("tutorial.md", "text"):
        assert expected in shown
    assert (tmp_path / "heat.png").stat().st_size > 10_000


def test_the_peaks_that_the_tutorial_quotes():
    quoted = {20: [0.25, 0.81], 26: [0.9], 30: [0.22, 0.94], 61: [0.22, 1.1]}
    table = ooc_isaw.shipped_table()
    assert {N: [round(peak.T, 2) for peak in ooc_isaw.specific_heat_peaks(table, N)] for N in quoted} == quoted


@pytest.mark.parametrize("page", [page for page in WITH_PYTHON if page not in RUN_ELSEWHERE])
def test_python_examples(tmp_path, monkeypatch, page):
    monkeypatch.chdir(tmp_path)
    exec("".join(examples(page, "python")), {})


def test_the_docs_give_what_the_shipped_table_does():
    for name, passage in redraw_docs.passages().items():
        page = (ROOT / "docs" / name).read_text()
        assert redraw_docs.with_passage(page, passage) == page, "run `python -m tools.redraw_docs`"


def test_the_docs_name_every_public_name_and_command():
    api, commands = ((ROOT / "docs" / page).read_text() for page in ("api.md", "commands.md"))
    assert [name for name in ooc_isaw.__all__ if f"`{name}" not in api] == []
    assert [each.callback for each in app.registered_commands if f"`{each.callback.__name__}`" not in commands] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links(page):
    for target, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", page.read_text()):
        assert (path := page.parent / (target or page.name)).exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings], target
