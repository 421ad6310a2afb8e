"""Programs written for the last release keep working, but for the changelog's breaks. What users stored still opens."""

import base64
import json
import pickle
import subprocess
import sys
from pathlib import Path

import pytest

import ooc_isaw
from tests.releases import observe

HERE = Path(__file__).parent
PROGRAMS = observe.programs_in(HERE / "1.3.0" / "programs.txt")
RECORDED = json.loads((HERE / "1.3.0" / "recording.json").read_text())  # By `tools.record_release`.
STORED = json.loads((observe.FIXTURES / "pickles.json").read_text()) | {"1.3.0": RECORDED["pickles"]}

# Under each heading of docs/changelog.md: what it excuses. That is a whole line of programs.txt, or a public name, and
# then it must really differ. Or it is the old and the new name of a parameter.
BREAKS = {
    "`lengths=` and `temperatures=` are gone": [("lengths", "N"), ("temperatures", "T")],
    "`series` has the verdict `doubtful`": ['stdout("series --model wall --N 22 --T 4 --y 1.5")'],
    "`theta --model ring` has a last column, `verdict`": ['stdout("theta --model ring --N 40 --format csv")'],
    "`compare` gives a verdict only from a test": ['stdout("compare lng.dat")', "bool(result), result.fits()"],
    "`theta` also uses endless cylinders": ['decimals(stdout("theta --table thirty.json").partition("Published")[0])'],
}
BROKEN = {each for excused in BREAKS.values() for each in excused if isinstance(each, str)}
RENAMED = dict(each for excused in BREAKS.values() for each in excused if isinstance(each, tuple))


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
    return pickle.loads(base64.b64decode(STORED[release][name][1]))


def test_the_recording_is_of_the_programs():
    assert {title: list(RECORDED[title]) for title in PROGRAMS} == PROGRAMS


def test_each_break_is_in_the_changelog_and_names_something_recorded():
    changelog = (HERE.parent.parent / "docs" / "changelog.md").read_text().splitlines()
    assert [heading for heading in BREAKS if f"### {heading}" not in changelog] == []
    assert BROKEN - {line for program in PROGRAMS.values() for line in program} <= RECORDED["interface"].keys()


def renamed(parameters):
    """Where a function took both names, the new name takes the old one's place."""
    new = {old: RENAMED[old] for old, *_ in parameters if RENAMED.get(old) in [name for name, *_ in parameters]}
    return [[new.get(name, name), *rest] for name, *rest in parameters if name not in new.values()]


def test_public_names_keep_their_signatures():
    then, now = RECORDED["interface"], observe.interface()
    then = {name: renamed(old) if isinstance(old, list) else old for name, old in then.items()}
    assert {name for name in then if name not in now or not is_kept(then[name], now[name])} == BROKEN & then.keys()


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("title", PROGRAMS)
def test_programs_and_commands_give_what_they_gave(title, monkeypatch):
    """One test for all lines of a program, since each builds on those before it."""
    monkeypatch.setattr(sys, "argv", [])  # Each command sets it.
    now = observe.results(PROGRAMS[title], {})
    unexpected = [
        f"{'Listed as a break, but the same: ' * (line in BROKEN)}{line}\n  then: {old}\n  now:  {now[line]}"
        for line, old in RECORDED[title].items()
        if matches(old, now[line]) == (line in BROKEN) or "crashes" in str(now[line])[:12]
    ]
    if unexpected:
        pytest.fail("\n".join(unexpected), pytrace=False)


@pytest.mark.parametrize(
    ("release", "name"), [(each, name) for each in STORED for name in STORED[each] if "table" in name]
)
def test_pickled_tables_load_whole(release, name):
    table = unpickled(release, name)
    for each in (table, pickle.loads(pickle.dumps(table))):
        assert matches(STORED[release][name][0], observe.describe(each))
    assert table == ooc_isaw.shipped_table(table.model).select(table.lengths)
    assert all(check.ok for check in ooc_isaw.verify(table))
    assert ("command" in table.provenance) == name.startswith("table with")


def test_an_old_pickled_table_loads_before_anything_is_imported():
    stored = base64.b64decode(STORED["1.0.0"]["table with boxes"][1])
    code = "import pickle, sys; print(pickle.load(sys.stdin.buffer).total(), end='')"
    assert subprocess.check_output([sys.executable, "-c", code], input=stored) == b"36"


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
