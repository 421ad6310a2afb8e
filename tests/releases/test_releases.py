"""Programs written for an earlier release keep working. `tools.record_release` made the recordings."""

import base64
import importlib
import json
import pickle
import subprocess
import sys
from pathlib import Path

import pytest

import ooc_isaw
from tests.releases import observe

HERE = Path(__file__).parent
RECORDINGS = {path.parent.name: json.loads(path.read_text()) for path in sorted(HERE.glob("*/recording.json"))}
PICKLES = [
    (release, name) for release, recording in RECORDINGS.items() for name in recording["pickles"] if "table" in name
]

# Texts that may differ from a recording. With these replacements, each must again be just what it was.
CORRECTIONS = {
    # Release 1.1.0 printed the fits of the entropy at odd N, though they reach down to u = 0.5446, which is a negative
    # temperature. That row is gone, and the range of all fits begins at the lowest that is left.
    'decimals(stdout("theta --table thirty.json").partition("Published")[0])': [
        ("2.7274 1.5073", "2.7274 1.5073 1.8937 0.5446 2.1791 1.5661"),
        ("1.5323 1.3176 2.7274", "1.5323 0.5446 2.7274"),
    ],
}

# Lines whose whole result was wrong, with the true one. Release 1.1.0 passed a table that contradicts the shipped one.
CORRECTED = {
    'exit_status("verify --table moved.csv"), exit_status("verify --shipped --N 24 --against moved.csv")': {
        "tuple": [1, 1]
    },
    'all(check.ok for check in verify(shipped.select(24), against=read_table("moved.csv")))': {"raises": "InputError"},
}

# A pickle names a class by its module. These are the classes of the analysis that a released function returned.
RETURNED = {
    "thermo": ["Thermodynamics", "MeanSizes", "Peak"],
    "zeros": ["Zero"],
    "theta": ["ThetaPoint", "Crossing"],
    "extrapolation": ["Extrapolation"],
    "notebook_figure": ["NotebookFigure"],
}


def uncorrected(step):
    """The line of a program that gives what this one gave before its correction."""
    return step + "".join(f".replace({now!r}, {old!r})" for now, old in CORRECTIONS.get(step, []))


def matches(recorded, now):
    if type(recorded) is not type(now):
        return False
    if isinstance(recorded, list):
        return len(recorded) == len(now) and all(map(matches, recorded, now))
    if isinstance(recorded, dict):
        if recorded.keys() != now.keys():
            return False
        ((kind, old),) = recorded.items()
        if kind == "Includes":
            return all(item in now[kind] for item in old)
        return matches(old, now[kind][: len(old)] if kind == "StartsWith" else now[kind])
    # The last digits of a fit depend on the machine. Printed numbers are text, and so are held exactly.
    return now == (pytest.approx(recorded, rel=1e-8, abs=0) if isinstance(recorded, float) else recorded)


def accepts_old_calls(recorded, now):
    """Each old parameter keeps its kind, and any default and position. A new one has a default."""
    required = [name for name, _, default in recorded if default is None]
    now = [[name, kind, None if name in required else default] for name, kind, default in now]
    positional = [each for each in recorded if each[1] != "KEYWORD_ONLY"]
    return (
        now[: len(positional)] == positional
        and all(each in now for each in recorded)
        and all(each[2] is not None for each in now if each not in recorded)
    )


def is_kept(recorded, now):
    if isinstance(recorded, list):
        return isinstance(now, list) and accepts_old_calls(recorded, now)
    if isinstance(recorded, dict):
        return isinstance(now, dict) and set(recorded["bases"]) <= set(now["bases"])
    return now is None


def unpickled(release, name):
    return pickle.loads(base64.b64decode(RECORDINGS[release]["pickles"][name][1]))


def test_each_release_has_a_recording_of_its_programs():
    assert {"1.0.0", "1.1.0", "1.2.0"} <= RECORDINGS.keys()
    for programs in HERE.glob("*/programs.txt"):
        assert observe.steps(programs) == list(RECORDINGS[programs.parent.name]["results"])


@pytest.mark.parametrize("release", RECORDINGS)
def test_public_names_keep_their_signatures(release):
    recorded, now = RECORDINGS[release]["interface"], observe.interface()
    assert [name for name in recorded if name not in now] == []
    assert {name: (old, now[name]) for name, old in recorded.items() if not is_kept(old, now[name])} == {}


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("release", RECORDINGS)
def test_programs_and_commands_give_what_they_gave(release, tmp_path, monkeypatch):
    """One test for all lines, since each builds on those before it."""
    programs = tmp_path / "programs.txt"
    programs.write_text("\n".join(map(uncorrected, observe.steps(HERE / release / "programs.txt"))), "utf-8")
    monkeypatch.setattr(sys, "argv", [])  # Each command sets it.
    now = observe.observe(programs)["results"]
    changed = [
        f"{step}\n  {release}: {old}\n  now:   {now[uncorrected(step)]}"
        for step, old in RECORDINGS[release]["results"].items()
        if not matches(CORRECTED.get(step, old), now[uncorrected(step)])
    ]
    if changed:
        pytest.fail("\n".join(changed), pytrace=False)


@pytest.mark.parametrize(("release", "name"), PICKLES)
def test_pickles_load_whole(release, name):
    value = unpickled(release, name)
    for each in (value, pickle.loads(pickle.dumps(value))):
        assert matches(RECORDINGS[release]["pickles"][name][0], observe.describe(each))
    if isinstance(value, ooc_isaw.DensityOfStates):
        assert value == ooc_isaw.shipped_table(value.model).select(value.lengths)
        assert all(check.ok for check in ooc_isaw.verify(value))
        assert ("command" in value.provenance) == name.startswith("table with")


def test_a_class_that_has_moved_is_found_before_anything_is_imported():
    moved = [b"cooc_isaw.results.density\nDensityOfStates\n."]
    code = f"import pickle; print(*(pickle.loads(each).__name__ for each in {moved}))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "DensityOfStates\n"


@pytest.mark.parametrize("module", RETURNED)
def test_returned_classes_keep_their_old_homes(module):
    home = importlib.import_module(f"ooc_isaw.analysis.{module}")
    assert [getattr(home, name).__name__ for name in RETURNED[module]] == RETURNED[module]


@pytest.mark.parametrize(("release", "model", "N"), [("1.1.0", "walk", 7), ("1.2.0", "pulled", 6)])
def test_pickled_parts_merge_and_can_be_written(release, model, N, tmp_path):
    first, second = (unpickled(release, name) for name in ("first part", "second part"))
    first.write(tmp_path / "first.json")
    table = ooc_isaw.merge([tmp_path / "first.json", second])
    assert table == ooc_isaw.shipped_table(model).select(range(1, N + 1))
    assert table.has_boxes == (model == "walk")


@pytest.mark.parametrize(
    ("recorded", "now", "expected"),
    [
        (observe.StartsWith("ab"), observe.StartsWith("abc"), True),
        (observe.StartsWith("ab"), observe.StartsWith("acb"), False),
        (observe.StartsWith("ab"), observe.StartsWith("a"), False),
        (observe.Includes("ab"), observe.Includes("bca"), True),
        (observe.Includes("ab"), observe.Includes("ac"), False),
        ([1], [1, 2], False),
        ([1], (1,), False),
        (1, 1.0, False),
        (1e-30, 2e-30, False),
        ("0" * 999, "0" * 998 + "1", False),
    ],
    ids=lambda value: str(value)[:12],
)
def test_only_additions_match(recorded, now, expected):
    assert matches(observe.describe(recorded), observe.describe(now)) == expected


@pytest.mark.parametrize(
    ("function", "expected"),
    [
        (lambda N, db=".", more=0, *, model=None, sizes=False: 0, True),
        (lambda N, model=None, db=".", *, sizes=False: 0, False),
        (lambda N, *, db=".", sizes=False: 0, False),
        (lambda N, db=".", *, sizes=None: 0, False),
        (lambda N, db=".", *, model, sizes=False: 0, False),
        (lambda N, db=".": 0, False),
    ],
)
def test_only_optional_parameters_may_be_added(function, expected):
    recorded = observe.parameters(lambda N, db=".", *, sizes=False: 0)
    assert accepts_old_calls(recorded, observe.parameters(function)) == expected
