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
from ooc_isaw.cli.main import COMMANDS
from tests.results.commands import invoke
from tools import redraw_docs

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
# The tutorial has a test below. tests/comparison has that of compare.md, and test_batch_scripts.py runs a cluster.
RUN_ELSEWHERE = ("tutorial.md", "compare.md", "cluster.md")
MANUAL = [page for page in PAGES if page.parent.name != "inside" and page.name not in RUN_ELSEWHERE]
LONGEST_RUN = 30  # That is counted to its end.


def name_of(page):
    return str(page.relative_to(ROOT))


def examples(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (ROOT / "docs" / page).read_text(), re.DOTALL | re.MULTILINE)


def commands_of(page):
    """Those in its blocks of shell, and those that fill a table's last cell."""
    in_blocks = re.findall(r"\booc-isaw .*", "".join(examples(page, "sh")))
    return in_blocks + re.findall(r"(?m)\| `(ooc-isaw .*)` \|$", page.read_text()) * (page.name == "README.md")


def arguments_of(command):
    """What a shell gives the program."""
    words = shlex.split(command, comments=True)[1:]
    return [each for word in words for each in (sorted(Path().glob(word)) if "*" in word else [word])]


def in_a_shell(capsys, line):
    """What a line of the form `ooc-isaw ...` or `ooc-isaw ... || echo "..."` prints. It runs in this process."""
    command, _, otherwise = line.partition(" || echo ")
    status, out, err = invoke(capsys, *arguments_of(command.partition(" | ")[0]))
    assert status == (75 if otherwise else 0), f"{line}\n{err}"
    return out + (otherwise.strip('"').replace("$?", str(status)) + "\n") * bool(otherwise)


def shortened(line):
    """Long runs stop at their first checkpoint, and the endless chain takes its narrowest cylinders."""
    line = line.replace("/scratch", "scratch").partition(" #")[0]
    length = re.match(r"ooc-isaw run (?:--N )?(\d+)(?!.*--lane)", line)
    if (length and int(length[1]) > LONGEST_RUN) or line.startswith("ooc-isaw resume"):
        return f'{line} --workers 1 --time-limit 1s || echo "stopped"'
    return f"{line} --width 9" if re.match(r"ooc-isaw (limit(?!.*--slit)|plot heat.*inf)", line) else line


@pytest.fixture
def readers_folder(tmp_path, monkeypatch, time_is_up, short_trial):
    """The current folder has what the pages suppose that their reader has."""
    monkeypatch.chdir(tmp_path)
    for model in ("walk", "wall"):
        ooc_isaw.run(8, "scratch", model=model, workers=1)
    Path("docs").symlink_to(ROOT / "docs")
    counts = ooc_isaw.shipped_table().count(40).items()
    for name in ("run1.dat", "run2.dat", "interacting_saw_counts.ser"):
        Path(name).write_text("".join(f"{K} {'39 ' * name.endswith('.ser')}{count}\n" for K, count in counts))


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


def test_the_figures_that_the_manual_quotes_of_the_peak_and_the_exponents():
    quoted = {20: [0.25, 0.81], 26: [0.9], 30: [0.22, 0.94], 61: [0.22, 1.1]}
    table = ooc_isaw.shipped_table()
    assert {N: [round(peak.T, 2) for peak in ooc_isaw.specific_heat_peaks(table, N)] for N in quoted} == quoted
    rows = ooc_isaw.thermodynamics(table, N=30, T="0.5:3:0.01")
    assert round(max(rows, key=lambda row: row.specific_heat * row.T**2).T, 2) == 1.63
    rows = ooc_isaw.thermodynamics(table, N=48, T="inf,1.5", exponents=True)
    assert [round(row.nu, 3) for row in rows] == [0.754, 0.589]


@pytest.mark.parametrize("page", [page for page in MANUAL if commands_of(page)], ids=name_of)
def test_commands(readers_folder, capsys, page):
    def written():
        return {path: path.stat().st_mtime_ns for path in Path().iterdir()}

    shown = ""
    for line in commands_of(page):
        before, out = written(), in_a_shell(capsys, shortened(line))
        assert out or written() != before, line
        shown += out
    assert all(picture.stat().st_size > 10_000 for picture in Path().glob("*.png"))
    assert Path("shapes-N40.png").exists() == (page.name == "shapes.md")
    assert [text for text in examples(page, "text") if any(line not in shown for line in text.splitlines())] == []


@pytest.mark.parametrize("page", [page for page in MANUAL if examples(page, "python")], ids=name_of)
def test_python_examples(tmp_path, monkeypatch, page):
    monkeypatch.chdir(tmp_path)
    exec("".join(examples(page, "python")), {})


def test_the_help_groups_the_commands_as_the_manual_does(capsys):
    sections = invoke(capsys, "--help").out.split("\n\n")[-len(COMMANDS) :]
    rows = re.findall(r"(?m)^\| [a-z ]+ \| (\[`.*)", (ROOT / "docs" / "commands.md").read_text())
    listed = [re.findall(r"(?m)^  (\w+)", section) for section in sections]
    assert listed == [re.findall(r"`(\w+)`", row) for row in rows] and listed[0][0] == "thermo"


def test_the_docs_give_what_the_shipped_table_does():
    for name, passage in redraw_docs.passages().items():
        page = (ROOT / "docs" / name).read_text()
        assert redraw_docs.with_passage(page, passage) == page, "run `python -m tools.redraw_docs`"


def test_the_docs_name_every_public_name():
    api = (ROOT / "docs" / "api.md").read_text()
    assert [name for name in ooc_isaw.__all__ if f"`{name}" not in api] == []


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links(page):
    for target, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", page.read_text()):
        assert (path := page.parent / (target or page.name)).exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings], target
