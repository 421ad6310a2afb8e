"""A Python caller reads arguments and calls, where a command's user reads options and commands."""

import inspect
import pickle
import re
import shlex
import sys
import threading

import pytest

import ooc_isaw
from ooc_isaw import InputError, terms
from tests.results.commands import invoke

TRANSLATED = {
    "--model wall gives none. Use --model walk or --model ring.": (
        'model="wall" gives none. Use model="walk" or model="ring".'
    ),
    "--workers must be 2. Leave --model out.": "workers must be 2. Leave `model` out.",
    "as in --T 0.1,0.5. Or --T 1.5, --wall-energy -1:2.": 'as in T="0.1,0.5". Or T=1.5, wall_energy="-1:2".',
    "--memory 1.0 GiB allows 2": 'memory="1.0 GiB" allows 2',
    "\n  --N 9 --sweep rows --sizes --part 1/2  done": '\n  N=9, sweep="rows", sizes=True, part="1/2"  done',
    "after `ooc-isaw clean --results --db '7 --N'`.": 'after `ooc_isaw.clean(results=True, db="7 --N")`.',
    "Use the command `export`, and give the command again.": "Use `write_table`, and make the call again.",
}
KEPT = [
    "raise its --memory-limit",
    "`srun --N 2`",
    "not '--model'",
    "a--db/b",
    "Upgrade ooc-isaw.",
    "\n  ooc-isaw run '",
]


@pytest.mark.parametrize(("written", "read"), [*TRANSLATED.items(), *zip(KEPT, KEPT, strict=True)])
def test_what_each_caller_reads(written, read):
    error = pickle.loads(pickle.dumps(InputError(written)))
    assert (str(error), terms.for_caller(read)) == (read, read)
    with terms.serving_command():
        assert str(error) == written


def test_a_command_leaves_later_calls_their_own_terms(capsys):
    assert "--model pulled gives no sizes" in invoke(capsys, "export", "--shipped", "--model=pulled", "--sizes").err
    with pytest.raises(InputError, match='model="pulled" gives no sizes'):
        ooc_isaw.mean_sizes(ooc_isaw.DensityOfStates({(1, 0, 0): 1}, model="pulled"), 1)


def follow(call):
    """Make each call that an error recommends, and so on."""
    try:
        return eval(call, {"ooc_isaw": ooc_isaw})
    except ooc_isaw.IsawError as error:
        assert "--" not in str(error) and (calls := re.findall(r"(?m)^  (ooc_isaw\..*)", str(error))), str(error)
    return [follow(each) for each in calls][-1]


def test_the_calls_that_messages_recommend_lead_to_the_table(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert follow("ooc_isaw.load(\"it's\", 6, model='wall')").total() == 131
    (stop := threading.Event()).set()
    with pytest.raises(ooc_isaw.Stopped):
        ooc_isaw.run(12, "parts", part="1/2", stop=stop)
    assert follow("ooc_isaw.merge('parts')").part == "part 1/2"
    assert follow("ooc_isaw.merge('parts')").total() == 120292
    ooc_isaw.run(12, "parts", part="2/2")
    follow("ooc_isaw.load('parts')")
    assert ooc_isaw.read_table("ooc-isaw-N12.json").total() == 120292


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
    assert terms.installing("a[b]") == f"{start.replace('PYTHON', shlex.quote(sys.executable))} 'a[b]'"


def test_every_option_that_is_translated_is_an_argument_of_the_api():
    public = (getattr(ooc_isaw, name) for name in ooc_isaw.__all__)
    arguments = {name for each in public if inspect.isfunction(each) for name in inspect.signature(each).parameters}
    assert {option.replace("-", "_") for option in (*terms._VALUED, *terms._FLAGS)} <= arguments
