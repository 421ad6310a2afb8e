"""The commands, and the examples of their pages. All run in this process, so that the sampler compiles once."""

import json
import re
import shlex

import pytest

from ooc_isaw import random_shapes, shipped_table
from tests.results.commands import invoke
from tests.test_docs import examples


@pytest.mark.parametrize(("page", "made"), [("shapes.md", "shapes-N40.png")])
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


def test_the_command_gives_the_rows_of_the_function(capsys):
    status, out, err = invoke(capsys, "shapes", "--N", 14, "--K", 5, "--count", 3, "--seed", 1, "--format", "csv")
    samples = random_shapes(shipped_table(), 14, K=5, count=3, seed=1)
    rows = [f"{n},{i},{x},{y}" for n, each in enumerate(samples, 1) for i, (x, y) in enumerate(each.sites, 1)]
    assert (status, out.splitlines()) == (0, ["shape,monomer,x,y", *rows])
    assert "random samples" in err and "Shape 3: N = 14, K = 5" in err


def test_the_command_tells_the_seed_that_it_chose(capsys):
    words = ("shapes", "--model", "wall", "--N", 12, "--T", 1, "--wall-energy", 2, "--format", "json")
    first = invoke(capsys, *words)
    seed = first.err.partition("--seed ")[2].split()[0]
    assert invoke(capsys, *words, "--seed", seed) == first and len(json.loads(first.out)) == 12


def test_the_options_of_shapes_are_for_that_picture_alone(capsys):
    status, _, err = invoke(capsys, "plot", "heat", "--seed", 1)
    assert status == 2 and "plot shapes" in err
