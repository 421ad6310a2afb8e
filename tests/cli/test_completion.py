"""`--install-completion` never loses a shell's start-up file."""

import subprocess
import sys

import pytest

from tests.processes import TEXT, limited
from tests.results.commands import invoke

ALIASES = b"alias caf\xe9=true\n" * 1000


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    for name in (".bashrc", ".zshrc"):
        (tmp_path / name).write_bytes(ALIASES)


@pytest.mark.parametrize(("shell", "added"), [("bash", [2, 0]), ("zsh", [0, 2]), ("fish", [0, 0])])
def test_it_appends_its_line_once(tmp_path, monkeypatch, capsys, shell, added):
    monkeypatch.setattr("shellingham.detect_shell", lambda: (shell, shell))
    assert [invoke(capsys, "--install-completion").status for _ in range(2)] == [0, 0]
    files = [(tmp_path / name).read_bytes() for name in (".bashrc", ".zshrc")]
    assert all(each.startswith(ALIASES) for each in files)
    assert [each.removeprefix(ALIASES).count(b"\n") for each in files] == added
    (script,) = tmp_path.rglob("*ooc-isaw*")
    assert f"_OOC_ISAW_COMPLETE=complete_{shell}" in script.read_text()
    if shell == "bash":
        assert subprocess.run(["bash", "-c", "source ~/.bashrc; complete -p ooc-isaw"]).returncode == 0


@pytest.mark.parametrize("room", [0, 4096])
def test_a_full_home_folder_loses_nothing(tmp_path, room):
    code = "import shellingham; shellingham.detect_shell = lambda: ['bash']; import ooc_isaw.__main__"
    done = subprocess.run([sys.executable, "-Bc", code, "--install-completion"], preexec_fn=limited(FSIZE=room), **TEXT)
    assert done.returncode == 1 and "too large" in done.stderr and "Traceback" not in done.stderr
    assert (tmp_path / ".bashrc").read_bytes() == ALIASES


def test_another_shell_is_refused(monkeypatch, capsys):
    monkeypatch.setattr("shellingham.detect_shell", lambda: ("tcsh", "tcsh"))
    status, _, err = invoke(capsys, "--install-completion")
    assert status == 2 and "bash, zsh, fish" in err
