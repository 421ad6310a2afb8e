import pickle
import warnings

import numpy as np
import pytest

from ooc_isaw import mean_sizes
from ooc_isaw.errors import InputError
from ooc_isaw.models.density import DensityOfStates
from ooc_isaw.results.lengths import format_lengths, parse_lengths
from tests.results.tables import boxes_of, counts_of, paper, short_chains, sized, sizes_of, uneven


def test_the_accessors_of_a_small_table():
    table = short_chains().select([1, 2, 4])
    assert (table.N, table.lengths, table.total()) == (4, (1, 2, 4), 36)
    assert table.count() == {0: 28, 1: 8}
    assert [table.reduced(N) for N in table.lengths] == [{0: 1}, {0: 1}, {0: 4, 1: 1}]
    assert table.by_box() == {(1, 4, 0): 4, (2, 2, 1): 8, (2, 3, 0): 24}


def test_reduced_counts_sum_to_the_papers_totals():
    assert [sum(paper().reduced(N).values()) for N in (41, 42)] == [37599781156059284, 100047629074894793]


def test_numpy_counts_become_python_integers_before_they_are_added():
    half = np.uint64(2**63)
    table = DensityOfStates.from_boxes({(5, 2, 3, 0): half, (5, 3, 3, 0): half, (5, 2, 3, 1): 0}, {})
    assert table.count() == {0: 2**64}


@pytest.mark.parametrize("boxes", [{}, {(3, 2, 2, 0): 8.0}, {(3, 2, 2, 0): -8}, {(4, 3, 2, 0): 8}])
def test_impossible_input_is_refused(boxes):
    with pytest.raises(InputError):
        DensityOfStates.from_boxes(boxes, {})


def test_nothing_handed_in_or_out_can_change_a_table():
    provenance = {"settings": {"workers": 2}}
    table = DensityOfStates.from_boxes({(2, 1, 2, 0): 4}, provenance)
    provenance["settings"].clear()
    table.provenance["settings"].clear()
    table.count().clear()
    table.by_box().clear()
    assert (table.provenance, table.total(), len(table.by_box())) == ({"settings": {"workers": 2}}, 4, 1)
    with pytest.raises(AttributeError):
        table.N = 3


def test_equality_compares_counts_and_boxes_but_not_provenance():
    table = short_chains()
    plain = DensityOfStates(counts_of(table))
    assert table == plain == pickle.loads(pickle.dumps(table))
    assert hash(table) == hash(plain)
    assert table != table.select([14])
    moved = boxes_of(table)
    moved[9, 4, 5, 0] += 8
    moved[9, 5, 5, 0] -= 8
    assert table != DensityOfStates.from_boxes(moved, {})


def test_what_a_table_lacks_is_named():
    with pytest.raises(InputError, match="for N = 41-42, not for N = 40"):
        paper().count(40)
    with pytest.raises(InputError, match="has no boxes"):
        paper().by_box()


@pytest.mark.parametrize(
    ("text", "lengths"), [("42", (42,)), ("42, 40,41", (40, 41, 42)), ("40-42,7,41", (7, 40, 41, 42))]
)
def test_lengths_are_parsed_and_spelled(text, lengths):
    assert parse_lengths(text) == lengths == parse_lengths(format_lengths(lengths))


@pytest.mark.parametrize("text", ["", "0", "-3", "abc", "4.5", "42-40", "1-99999999999", "4,,5"])
def test_bad_lengths_are_refused(text):
    with pytest.raises(InputError, match="40-42"):
        parse_lengths(text)


def test_sizes_are_held_by_contacts():
    assert (sized().end_to_end(4), sized().gyration(4)) == ({0: 156, 1: 8}, {0: 400, 1: 64})
    assert sized().has_sizes and not short_chains().has_sizes


def test_without_a_length_boxes_and_sizes_come_from_the_lengths_that_have_them():
    table = uneven()
    with pytest.warns(UserWarning, match="select"):
        assert (table.N, table.by_box(), table.gyration()) == (42, sized().by_box(12), sized().gyration(10))
    assert table.select(boxes=True).lengths == table.box_lengths == tuple(range(1, 13))
    assert table.select(boxes=True, sizes=True).lengths == table.size_lengths == tuple(range(1, 11))
    assert not table.select(41).has_boxes
    assert repr(table) == "<DensityOfStates N = 1-14,41-42, by box for N = 1-12, with sizes for N = 1-10>"


def test_missing_boxes_and_sizes_name_the_run_that_gives_them():
    with pytest.raises(InputError, match="sizes for N = 1-10, not for N = 11,41") as refusal:
        uneven().select([9, 11, 41], sizes=True)
    assert refusal.value.commands == ("run --N 41 --sweep diagonal --sizes",)
    with pytest.raises(InputError, match="not for N = 13") as refusal:
        uneven().by_box(13)
    assert refusal.value.commands == ("run --N 13 --sweep rows",)
    with pytest.raises(InputError, match="boxes to N = 62 by rows"):
        uneven().by_box(70)
    with pytest.raises(InputError, match="sizes for N = 1-10, not for N = 11"):
        uneven().select(11, boxes=True, sizes=True)


@pytest.mark.parametrize(
    ("call", "extra", "N"),
    [
        (lambda table: table.by_box(), "boxes", 12),
        (lambda table: table.gyration(), "sizes", 10),
        (lambda table: table.to_pandas(by_box=True), "boxes", 12),
        (lambda table: mean_sizes(table, 1.0), "sizes", 10),
    ],
)
def test_a_default_length_that_is_not_the_tables_warns_the_caller(call, extra, N):
    with pytest.warns(UserWarning, match=rf"end at N = {N}.* N = 42.*select\({extra}=True\)") as said:
        call(uneven())
    assert [each.filename for each in said] == [__file__]
    with warnings.catch_warnings(action="error"):
        call(uneven().select(**{extra: True}))


def test_equality_compares_sizes_where_both_have_them():
    assert sized() == short_chains()
    assert sized() != DensityOfStates(counts_of(sized()), sizes=sizes_of(sized()) | {(4, 1): (8, 80)})


def test_a_pickle_keeps_boxes_sizes_and_provenance():
    back = pickle.loads(pickle.dumps(uneven()))
    assert (back, repr(back), back.provenance) == (uneven(), repr(uneven()), uneven().provenance)


@pytest.mark.parametrize(
    ("extras", "cause"),
    [
        ({"sizes": {(4, 0): (156, 400)}}, "none for K = 1"),
        ({"sizes": {(5, 0): (8, 8)}}, "no walks"),
        ({"sizes": {(4, 0): (156.0, 400)}}, "end_to_end must be a whole number"),
        ({"sizes": {(4, 0): 156}}, r"must be \(end_to_end, gyration\)"),
        ({"boxes": {(4, 2, 2, 1): 8}}, "do not sum"),
        ({"boxes": [8]}, "must be a dict"),
    ],
)
def test_sizes_and_boxes_must_go_with_the_counts(extras, cause):
    with pytest.raises(InputError, match=cause):
        DensityOfStates({(4, 0): 28, (4, 1): 8}, **extras)
