"""The models other than the walk: their enumerations, checks, tables and files. Nothing here sweeps."""

import io
import json
import pickle
import re
from collections import Counter

import numpy as np
import pytest

from ooc_isaw import DensityOfStates, InputError, read_table, shipped_table, verify
from ooc_isaw.formats.export import as_bytes, as_text
from ooc_isaw.models.density import SHIPPED, instant_checks, tables_of
from ooc_isaw.models.registry import MODELS
from ooc_isaw.results.lengths import format_lengths, parse_lengths
from tests.models.test_explicit import every_walk
from tests.results.tables import boxes_of, enumerated, short_chains

NEW = [name for name in MODELS if name != "walk"]


def cells(table):
    return tables_of(table).counts.cells()


def naive(model, N):
    found, rings = Counter(), set()
    for walk, K in every_walk(N):
        n = len(walk)
        if model == "pulled":
            found[n, K, abs(round(walk[-1].real))] += 1
        elif model == "stiff":
            found[n, K, sum(abs(a - b) < 2 for a, b in zip(walk, walk[2:], strict=False))] += 1
        elif model == "wall" and all(site.imag >= 0 for site in walk):
            found[n, K, sum(site.imag == 0 for site in walk)] += 1
        elif model == "peeled" and all(site.imag >= 0 for site in walk):
            found[n, K, sum(site.imag == 0 for site in walk), round(walk[-1].imag)] += 1
        elif model == "ring" and n > 2 and abs(walk[-1]) == 1:
            corner = complex(min(site.real for site in walk), min(site.imag for site in walk))
            bonds = frozenset((a + b) / 2 - corner for a, b in zip(walk, [*walk[1:], 0], strict=True))
            found[n, K - 1] += bonds not in rings
            rings.add(bonds)
    return dict(found)


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        (tmp_path / "table").write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(tmp_path / "table", **options)

    return read


@pytest.mark.parametrize("model", NEW)
def test_the_enumeration_equals_a_naive_one(model):
    assert cells(enumerated(8, model)) == naive(model, 8)


def test_the_counts_of_twenty_monomers():
    assert enumerated(20, "wall").count(by=("K", "visits"))[6, 4] == 455474
    assert enumerated(20, "pulled").count(by=("K", "x"))[6, 3] == 2509904
    assert enumerated(20, "stiff").count(by=("K", "bends"))[6, 11] == 2932592
    assert enumerated(20, "peeled").count(by=("K", "visits", "height"))[6, 3, 4] == 112992


@pytest.mark.parametrize("model", NEW)
def test_a_true_table_passes_every_check(model):
    checks = verify(enumerated(20, model).select(range(1, 19)))
    assert all(check.ok for check in checks) and "explicit enumeration" in {check.name for check in checks}


@pytest.mark.parametrize(
    ("model", "changes", "name"),
    [
        ("ring", {(12, 1): 2}, "total rings"),
        ("ring", {(12, 1): -2, (12, 6): 2}, "bound on K"),
        ("ring", {(12, 0): -1, (12, 1): 1}, "no contacts"),
        ("stiff", {(12, 3, 5): 8, (12, 4, 5): -8}, "the sum over bends"),
        ("stiff", {(12, 3, 10): -8, (12, 3, 9): 8}, "a bend at every inner monomer"),
        ("stiff", {(12, 0, 1): -8, (12, 0, 5): 8}, "closed forms"),
        ("stiff", {(12, 2, 2): -8, (12, 2, 5): 8}, "closed forms"),
        ("stiff", {(12, 3, 5): 4, (12, 3, 6): -4}, "divisibility and range"),
        ("stiff", {(12, 3, 11): 8, (12, 3, 6): -8}, "divisibility and range"),
        ("wall", {(20, 3, 2): 2}, "total walks"),
        ("wall", {(12, 3, 2): 2, (12, 4, 2): -2}, "the sum over visits"),
        ("wall", {(20, 3, 2): 1, (20, 3, 3): -1}, "divisibility"),
        ("wall", {(20, 0, 20): -2, (20, 0, 19): 2}, "every K"),
        ("pulled", {(12, 3, 0): 8, (12, 4, 0): -8}, "the sum over x"),
        ("pulled", {(12, 3, 2): 2, (12, 3, 1): -2, (12, 4, 2): -2, (12, 4, 1): 2}, "the sum of 2 x^2"),
        ("pulled", {(12, 3, 2): 2, (12, 3, 1): -2}, "total end-to-end"),
        ("peeled", {(20, 3, 2, 1): 2}, "total walks"),
        ("peeled", {(20, 3, 2, 1): 2, (20, 3, 3, 1): -2}, "the sum over height"),
        ("peeled", {(12, 3, 2, 1): 2, (12, 3, 2, 2): -2}, "each height"),
        ("peeled", {(20, 3, 2, 1): 1, (20, 3, 2, 2): -1}, "divisibility and range"),
        ("peeled", {(20, 3, 2, 19): 2, (20, 3, 2, 2): -2}, "divisibility and range"),
        ("peeled", {(20, 0, 5, 15): -2, (20, 0, 5, 14): 2}, "divisibility and range"),
        ("walk", {(13, 1): 8, (13, 3): -8}, "one contact"),
    ],
)
def test_each_check_catches_its_own_fault(model, changes, name):
    counts = Counter(cells(short_chains() if model == "walk" else enumerated(20, model)))
    counts.update(changes)
    failed = [check.name for check in instant_checks(DensityOfStates(counts, model=model)) if not check.ok]
    assert [each for each in failed if each.startswith(name)]


@pytest.mark.parametrize(
    ("changes", "name"),
    [
        ({(12, 4, 4, 0): -1, (12, 3, 5, 0): 1}, "closed form for convex rings"),
        ({(16, 4, 5, 7): -1, (16, 4, 4, 7): 1}, "widths of the boxes (OEIS A006772)"),
    ],
)
def test_a_ring_in_the_wrong_box_is_caught(changes, name):
    boxes = Counter(boxes_of(enumerated(20, "ring")))
    boxes.update(changes)
    failed = [check for check in instant_checks(DensityOfStates.from_boxes(boxes, model="ring")) if not check.ok]
    assert [check.name for check in failed if not check.name.startswith(SHIPPED)] == [name]


def test_a_table_sums_over_either_variable():
    wall = enumerated(8, "wall")
    assert (wall.model, wall.variables, wall.total(4)) == ("wall", ("K", "visits"), 19)
    assert wall.count(4) == {0: 15, 1: 4} and wall.count(4, by="visits") == {1: 7, 2: 8, 3: 2, 4: 2}
    assert wall.count(4, by=wall.variables) == {(0, 1): 7, (0, 2): 4, (0, 3): 2, (0, 4): 2, (1, 2): 4}
    frame = wall.select(4).to_pandas()
    assert list(frame) == ["N", "K", "visits", "count"] and frame["count"].sum() == 19


def test_tables_of_two_models_are_never_equal_or_compared():
    pulled, wall = enumerated(1, "pulled"), DensityOfStates({(1, 0, 0): 1}, model="wall")
    assert cells(pulled) == cells(wall) and pulled != wall and pickle.loads(pickle.dumps(wall)) == wall
    with pytest.raises(InputError, match="one table holds rings, and the other walks"):
        verify(enumerated(8, "ring"), short_chains())


@pytest.mark.parametrize(
    ("asked", "words"),
    [
        (lambda: enumerated(8, "ring").gyration(), "ring gives no sizes. For that, use walk."),
        (lambda: enumerated(8, "ring").reduced(), "gives no reduced counts. For that, use walk."),
        (lambda: enumerated(8, "wall").by_box(), "gives no boxes. For that, use walk or ring."),
        (lambda: enumerated(8, "wall").count(by="x"), "gives no counts by x. For that, use pulled."),
        (lambda: enumerated(8, "wall").count(by="k"), "by must name some of K, visits"),
        (lambda: enumerated(8, "ring").count(7), "even number of monomers, from 4. Give N = 6 or 8."),
        (lambda: enumerated(8, "ring").count(10), "not for N = 10"),
        (lambda: DensityOfStates({(5, 0): 1}, model="ring"), "there are no rings of N = 5"),
        (lambda: DensityOfStates({(2, 0): 1}, model="wall"), r"must be \(N, K, visits\)"),
        (lambda: as_bytes(enumerated(8, "wall"), "bfile"), "cannot hold counts by visits"),
        (lambda: shipped_table(model="loop"), f"one of {', '.join(MODELS)}"),
    ],
)
def test_what_a_model_cannot_give_is_refused_with_the_remedy(asked, words):
    with pytest.raises(InputError, match=words):
        asked()


def test_a_range_of_lengths_serves_rings_and_is_spelled_briefly():
    lengths = enumerated(20, "ring").select(range(1, 21)).lengths
    assert format_lengths(lengths) == "4,6,...,20" and parse_lengths("4,6,...,20") == lengths


@pytest.mark.parametrize("format", ["csv", "tsv", "json", "npz"])
@pytest.mark.parametrize("model", NEW)
def test_a_file_tells_its_model_and_is_never_taken_for_another(read, model, format):
    for table in (enumerated(20, model), enumerated(20, model).select(4)):
        content = as_bytes(table, format)
        assert read(content) == read(content, model=model) == table
        with pytest.raises(InputError, match=f"it holds {MODELS[model].noun}, and not walks"):
            read(content, model="walk")
    if table.has_boxes:
        assert boxes_of(read(as_bytes(table, format, by_box=True))) == boxes_of(table)


def test_the_columns_of_each_model():
    assert as_bytes(enumerated(8, "ring").select([4, 6]), "csv") == b"N,K,count\n4,0,1\n6,1,2\n"
    assert as_bytes(enumerated(8, "pulled").select(2), "csv") == b"N,K,x,count\n2,0,0,2\n2,0,1,2\n"
    document = json.loads(as_bytes(enumerated(8, "wall").select(2), "json"))
    assert (document["format_version"], document["model"], document["keys"]) == (2, "wall", ["K", "visits"])
    assert document["lengths"] == [{"N": 2, "total": "3", "count": {"0": {"1": "1", "2": "2"}}}]
    assert np.load(io.BytesIO(as_bytes(enumerated(8, "wall").select(2), "npz")))["visits"].tolist() == [1, 2]


@pytest.mark.parametrize("N", [4, 12])
@pytest.mark.parametrize("model", NEW)
def test_what_run_prints_reads_back(read, model, N):
    assert read(as_text(enumerated(20, model), N)) == enumerated(20, model).select(N)


@pytest.mark.parametrize("format", ["csv", "printed"])
@pytest.mark.parametrize("model", NEW)
def test_any_lost_row_is_caught(read, model, format):
    table = enumerated(20, model).select(10)
    lines = (as_text(table) if format == "printed" else as_bytes(table, format).decode()).splitlines(keepends=True)
    for index in range(1, len(lines)):
        with pytest.raises(InputError):
            read("".join(lines[:index] + lines[index + 1 :]))


def test_counts_cut_to_fifteen_digits_are_refused_where_no_total_is_published(read):
    with pytest.raises(InputError, match="N = 50 were rounded to zero"):
        read("N,K,visits,count\n50,3,2,123456789012345000\n50,3,3,987654321098765000\n")


def test_a_users_own_column_named_like_a_variable_is_passed_over(read):
    text = re.sub(r"(?<=\d)\n", ",0.5\n", as_bytes(short_chains(), "csv").decode().replace("reduced", "reduced,x"))
    with pytest.warns(UserWarning, match="the column x is left out"):
        assert read(text) == short_chains()


def test_a_users_own_column_is_passed_over_beside_two_variables(read):
    table = enumerated(8, "peeled")
    text = re.sub(r"(?<=\d)\n", ",0.5\n", as_bytes(table, "csv").decode().replace("count", "count,x"))
    with pytest.warns(UserWarning, match="the column x is left out"):
        assert text.startswith("N,K,visits,height,count,x\n") and read(text) == table


def test_past_its_published_totals_a_wall_file_is_held_to_the_identity(read, monkeypatch):
    published = {N: total for N, total in MODELS["wall"].totals["count"]().items() if N <= 8}
    monkeypatch.setattr("ooc_isaw.models.wall.model.by_length", lambda *names: published)
    table = enumerated(12, "wall")
    text = as_bytes(table, "csv").decode()
    assert read(text) == table
    for row in re.findall(r"(?m)^11,.*\n", text):
        with pytest.raises(InputError, match=r"one visit at N \+ 1.*A row is missing"):
            read(text.replace(row, ""))
