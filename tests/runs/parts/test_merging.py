import dataclasses
import gzip
import json
import os
import shlex

import pytest

import ooc_isaw
from ooc_isaw import InputError, VerificationError
from tests.results.commands import invoke

pytestmark = pytest.mark.usefixtures("kernels")
N = 12


@pytest.fixture(scope="module")
def db(tmp_path_factory):
    return tmp_path_factory.mktemp("parts")


@pytest.fixture(scope="module")
def thirds(db, kernels):
    return [ooc_isaw.run(N, db, part=f"{index}/3", workers=1) for index in (1, 2, 3)]


def miscounted(part, lane):
    """One walk too many and one too few, so that every total is right."""
    harvest = dict(part.harvests[lane])
    row, n, K = next(key for key in harvest if key[2] == 3 and (*key[:2], 4) in harvest)
    harvest[row, n, K] += 4
    harvest[row, n, K + 1] -= 4
    return dataclasses.replace(part, harvests=part.harvests | {lane: harvest})


@pytest.mark.parametrize("N", [24, pytest.param(33, marks=pytest.mark.slow)])
def test_three_parts_in_separate_folders_are_the_exact_table(tmp_path, monkeypatch, capsys, N):
    monkeypatch.chdir(tmp_path)
    for index in (1, 2, 3):
        arguments = f"run --N {N} --sweep diagonal --part {index}/3 --db node{index} --output part{index}.json"
        assert invoke(capsys, *arguments.split())[:2] == (0, "")
    assert invoke(capsys, *["merge", "part1.json", "part2.json", "part3.json", "--output", "table.json"])[:2] == (0, "")
    table = ooc_isaw.read_table("table.json")
    assert table == ooc_isaw.shipped_table().select(range(1, N + 1))
    assert all(path.stat().st_size < 100_000 for path in tmp_path.glob("part*.json"))
    made = table.provenance
    assert made["entries"] == sum(part["entries"] for part in made["parts"]) and len(made["jobs"]) == 3
    assert max(part["entries"] for part in made["parts"]) < 0.45 * made["entries"]
    assert made["core_seconds"] > 0 and made["peak_memory"] > 2**24


def test_parts_may_be_repeated_cut_differently_and_come_in_any_form(tmp_path, db, thirds, exact):
    half = ooc_isaw.run(N, tmp_path, part=(1, 2))
    half.write(tmp_path / "half.json.gz")
    assert ooc_isaw.read_part(tmp_path / "half.json.gz") == half
    table = ooc_isaw.merge([tmp_path / "half.json.gz", *thirds, thirds[0]])
    assert table == ooc_isaw.merge(db) == exact.select(range(1, N + 1)) and table.has_boxes
    assert table.provenance["entries"] == ooc_isaw.merge(thirds).provenance["entries"]


def test_sizes_survive_the_files_and_a_part_may_be_empty(tmp_path):
    for index in range(1, 9):
        ooc_isaw.run(5, tmp_path, sizes=True, part=(index, 8), workers=1).write(tmp_path / f"{index}.json")
    table = ooc_isaw.merge(tmp_path.glob("*.json"))
    assert ooc_isaw.read_part(tmp_path / "8.json").lanes == ()
    assert (table.count(4)[1], table.end_to_end(4)[1], table.gyration(4)[1]) == (8, 8, 64)


def test_the_commands_named_for_missing_lanes_complete_the_table(tmp_path, monkeypatch, capsys, thirds, exact):
    monkeypatch.chdir(tmp_path)
    whole, cut = sorted(thirds, key=lambda part: len(part.lanes))[::2]
    lost, *kept = cut.lanes
    whole.write("a.json")
    dataclasses.replace(cut, harvests={lane: cut.harvests[lane] for lane in kept}).write("b.json")
    status, out, err = invoke(capsys, "merge", "a.json", "b.json", "--output", "table.csv")
    assert (status, out) == (2, "") and f"lane {lost} (width {lost})" in err and not list(tmp_path.glob("*.csv"))
    commands = [shlex.split(line)[1:] for line in err.splitlines()[1:]]
    assert [words[5] for words in commands] == ["--part", "--part"]
    assert all(invoke(capsys, *words).status == 0 for words in commands)
    invoke(capsys, "merge", "a.json", "b.json", *(words[-1] for words in commands), "--output", "table.csv")
    assert ooc_isaw.read_table("table.csv") == exact.select(range(1, N + 1))


def test_parts_of_another_run_are_refused(tmp_path, thirds):
    for other in ({"N": 11}, {"sweep": "diagonal"}, {"sweep": "diagonal", "sizes": True}):
        with pytest.raises(InputError, match="item 1.? is of N = 12 .rows., and .?item 4.? is of"):
            ooc_isaw.merge([*thirds, dataclasses.replace(thirds[0], **other)])


def test_a_miscount_is_refused_whether_or_not_its_lane_is_repeated(thirds):
    (right,) = (part for part in thirds if 3 in part.lanes)
    wrong = miscounted(right, 3)
    with pytest.raises(VerificationError, match="disagree on lane 3 ") as refusal:
        ooc_isaw.merge([*thirds, wrong])
    assert "--lane 3" in refusal.value.commands[0]
    with pytest.raises(VerificationError, match="wrong table: the shipped table"):
        ooc_isaw.merge([wrong if part is right else part for part in thirds])


@pytest.mark.parametrize(
    ("harm", "words"),
    [
        (lambda content: content.replace(b'"N": 12', b'"N": 13'), "checksum is wrong"),
        (lambda content: content.replace(b' 0": "', b' 0": "1').replace(b' 12": "', b' 12": "1'), "checksum is wrong"),
        (lambda content: content[:-200], "cut short"),
        (lambda content: b"", "cut short"),
        (lambda content: gzip.compress(content)[:-20], "cut short"),
        (lambda content: content.replace(b'"format_version": 1', b'"format_version": 3'), "Upgrade"),
        (lambda content: b"N,K,count\n1,0,1\n", "not a part"),
    ],
)
def test_a_damaged_file_is_refused_with_its_cause(tmp_path, thirds, harm, words):
    thirds[0].write(path := tmp_path / "part.json")
    path.write_bytes(harm(path.read_bytes()))
    with pytest.raises(InputError, match=f"part.json: .*{words}"):
        ooc_isaw.merge([path, *thirds])


@pytest.mark.parametrize(
    "change",
    [
        lambda text: json.dumps(json.loads(text), indent=4, sort_keys=True).replace("\n", "\r\n").encode(),
        lambda text: json.dumps(json.loads(text)).encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: f"Here it is:\n```json\n{text}```\n".encode(),
        lambda text: f"12% done {{so far}}\n{text}Finished.\n".encode(),
        lambda text: gzip.compress(gzip.compress(text.encode())) + bytes(1 << 20),
        lambda text: gzip.compress(text[:99].encode()) + gzip.compress(text[99:].encode()),
    ],
)
def test_what_befalls_a_file_on_its_way_does_it_no_harm(tmp_path, thirds, change):
    thirds[0].write(path := tmp_path / "part.json")
    path.write_bytes(change(path.read_text()))
    assert ooc_isaw.read_part(path) == thirds[0]


@pytest.mark.parametrize(
    "change",
    [
        {"N": "12"},
        {"part": 3},
        {"provenance": {}},
        {"harvests": {3: {(1, 2): 4}}},
        {"harvests": {3: {(1, 10**9, 0): 4}}},
    ],
)
def test_a_file_of_the_wrong_shape_is_refused_though_its_checksum_holds(tmp_path, thirds, change):
    (part,) = (part for part in thirds if 3 in part.lanes)
    dataclasses.replace(part, **change).write(path := tmp_path / "part.json")
    with pytest.raises(InputError, match="part.json: its members are not those of a part"):
        ooc_isaw.merge(path)


def test_a_folder_gives_its_parts_and_names_those_that_it_passes_over(tmp_path, capsys, thirds, exact):
    for name, part in zip(("a.json", "b.json.gz", "c"), thirds, strict=True):
        part.write(tmp_path / name)
    ooc_isaw.write_table(exact, tmp_path / "table.json")
    (tmp_path / "job.log").write_text("Finished.")
    os.mkfifo(tmp_path / "pipe.json")
    assert ooc_isaw.merge(tmp_path) == exact.select(range(1, N + 1))
    assert invoke(capsys, "merge", "--db", tmp_path).status == 0
    os.truncate(tmp_path / "b.json.gz", 99)
    with pytest.warns(UserWarning, match="passed over: .*b.json.gz"):
        assert ooc_isaw.merge([tmp_path, thirds[1]]).N == N
    with pytest.raises(InputError, match="b.json.gz: its compressed data is damaged.*\nSo the parts lack"):
        ooc_isaw.merge(tmp_path)


def test_it_says_which_lanes_it_compared_and_takes_no_copy_for_a_confirmation(tmp_path, capsys, db, thirds):
    thirds[0].write(copy := tmp_path / "copy.json")
    said = invoke(capsys, "merge", db, copy).err
    assert "none was compared" in said and "only copies of one run" in said
    ooc_isaw.run(N, tmp_path, lane=3, workers=1).write(again := tmp_path / "again.json")
    assert "Compared lane 3: separate runs agree" in invoke(capsys, "merge", db, again).err
    assert ooc_isaw.merge([*thirds, again, copy]).provenance["compared"] == [3]


def test_a_part_is_never_taken_for_a_table(tmp_path, db, thirds, capsys):
    thirds[0].write(path := tmp_path / "part.json")
    for source in (["--db", db], ["--db", db / "ooc-isaw-N12-part1of3"], ["--table", path]):
        status, out, err = invoke(capsys, "export", *source)
        assert (status, out) == (2, "") and "merge" in err
    assert "count" not in invoke(capsys, "run", N, "--part", "1/3", "--db", db).out
    assert invoke(capsys, "run", N, "--part", "1/3", "--db", db, "--output", tmp_path / "part.csv").status == 2
    assert invoke(capsys, "merge", db, path, "--output", path).status == 2 and ooc_isaw.read_part(path) == thirds[0]
