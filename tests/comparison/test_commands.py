"""The command, and the examples of its page."""

import csv
import io
import re

import pytest

from tests.comparison.test_estimates import RESIDUALS, lines
from tests.results.commands import invoke
from tests.test_docs import arguments_of, examples
from tools.redraw_docs import sampler_of_the_manual


@pytest.mark.parametrize("is_biased", [False, True])
def test_the_sampler_of_the_manual_agrees_until_one_line_is_changed(is_biased, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec(sampler_of_the_manual(is_biased), {})
    status, out, _ = invoke(capsys, *arguments_of(examples("compare.md", "sh")[0]))
    assert status == is_biased and " ".join(examples("compare.md", "text")[is_biased].split()) in " ".join(out.split())
    assert (tmp_path / "compare.png").stat().st_size > 10_000
    exec(examples("compare.md", "python")[1], names := {})
    assert names["result"].agrees is not is_biased


def test_the_command(capsys, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    (tmp_path / "lng.dat").write_text(lines("{E} {ln}", "# E lng\n# N=20"))
    status, out, _ = invoke(capsys, "compare", "~/lng.dat")
    assert status == 0 and out.startswith("Read as") and "UNDECIDED" in out
    assert [invoke(capsys, "compare", "~/lng.dat", "--tolerance", X).status for X in (0.1, 0.001, -1)] == [0, 1, 2]
    assert invoke(capsys, "compare", "~/lng.dat", "--N", 19).status == 1
    assert re.search(r"\n20 +5 ", invoke(capsys, "compare", "~/lng.dat", "--K", "0-4").out)
    status, out, err = invoke(capsys, "compare", "~/lng.dat", "--format", "csv")
    assert [float(row["residual"]) for row in csv.DictReader(out.splitlines())] == pytest.approx(RESIDUALS)
    assert out.startswith("N,K,ln_g,ln_omega,residual\n") and "UNDECIDED" in err
    assert "would be lost" in invoke(capsys, "compare", "~/lng.dat", "--output", tmp_path / "lng.dat").err


def test_standard_input_and_the_option_that_settles_a_doubt(capsys, monkeypatch):
    for words, expected in ((["--N", 4], (0, "equal to the last digit")), ([], (2, "--N"))):
        monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(b"K g\n0 28\n1 8\n")))
        status, out, err = invoke(capsys, "compare", "-", *words)
        assert status == expected[0] and expected[1] in out + err
