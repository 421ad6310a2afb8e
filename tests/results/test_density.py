import pickle

import numpy as np
import pytest

from ooc_isaw.errors import InputError
from ooc_isaw.results.density import DensityOfStates
from ooc_isaw.results.lengths import format_lengths, parse_lengths
from tests.results.tables import boxes_of, counts_of, paper, short_chains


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
    with pytest.raises(InputError, match="holds N = 41-42, not N = 40"):
        paper().count(40)
    with pytest.raises(InputError, match="--by-box"):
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
