"""The commands, and the examples of their pages. All run in this process, so that the sampler compiles once."""

import csv
import re
import shlex

import pytest

from tests.comparison.test_comparison import RESIDUALS, lines
from tests.results.commands import invoke
from tests.test_docs import examples


@pytest.mark.parametrize(("page", "made"), [("compare.md", "compare.png")])
def test_the_examples(page, made, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    script, shown = "".join(examples(page, "sh")), ""
    for name, content, command in re.findall(r"(?ms)^cat > (\S+) <<'END'\n(.*?)^END$|^([^\n]+)", script):
        if name:
            (tmp_path / name).write_text(content)
            continue
        program, *words = shlex.split(command)
        outcome = invoke(capsys, *words)
        assert (program, outcome.status) == ("ooc-isaw", 0), outcome.err
        shown += outcome.out
    assert all(expected in shown for expected in examples(page, "text"))
    assert (tmp_path / made).stat().st_size > 10_000
    exec("".join(examples(page, "python")), {})


def test_the_command(capsys, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    (tmp_path / "lng.dat").write_text(lines("{E} {ln}", "# E lng\n# N=20"))
    status, out, _ = invoke(capsys, "compare", "~/lng.dat")
    assert status == 0 and out.startswith("Read as") and "The estimate fits" in out
    assert [invoke(capsys, "compare", "~/lng.dat", "--tolerance", X).status for X in (0.1, 0.001, -1)] == [0, 1, 2]
    assert invoke(capsys, "compare", "~/lng.dat", "--N", 30).status == 0
    status, out, err = invoke(capsys, "compare", "~/lng.dat", "--format", "csv")
    assert [float(row["residual"]) for row in csv.DictReader(out.splitlines())] == pytest.approx(RESIDUALS)
    assert out.startswith("N,K,ln_g,ln_omega,residual\n") and "The estimate fits" in err
    assert "would be lost" in invoke(capsys, "compare", "~/lng.dat", "--output", tmp_path / "lng.dat").err
