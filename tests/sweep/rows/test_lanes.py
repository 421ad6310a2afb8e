from hypothesis import given
from hypothesis import strategies as st

from ooc_isaw.sweep.rows.lanes import RowSweep


def row_of_passes(w, entries, room):
    passes = []
    while sum(passes) < w:
        passes.append(RowSweep(62).pass_cells(w, sum(passes), entries, room))
    return passes


@given(st.integers(2, 31), st.integers(0, 10**11), st.integers(100, 10**7))
def test_passes_end_with_their_row(w, entries, room):
    passes = row_of_passes(w, entries, room)
    assert sum(passes) == w and min(passes) > 0


def test_passes_shorten_as_a_table_outgrows_the_memory():
    rows = [row_of_passes(15, entries, 10**6) for entries in (10**4, 10**7, 4 * 10**8, 10**11)]
    assert rows == [[15], [7, 8], [5, 5, 5], [3, 3, 3, 3, 3]]
