from hypothesis import given
from hypothesis import strategies as st

from ooc_isaw.store.keys import KeyLayout
from ooc_isaw.sweep.common.signature import RIGHT_BORDER
from ooc_isaw.sweep.definition import DigitState
from ooc_isaw.sweep.rows import digits
from ooc_isaw.sweep.rows.lanes import RowSweep

DIGITS = st.text("01234", min_size=2, max_size=31).map("0".__add__)


@given(DIGITS, st.integers(0, 3), st.integers(0, 62), st.data())
def test_a_state_survives_its_key_on_disk(text, v, n, data):
    w = len(text) - 1
    layout, (major, minor, label) = (
        KeyLayout(*RowSweep(62).key_bytes(w)),
        digits.key_of(DigitState(text, v, n), w, data.draw(st.integers(0, w - 1))),
    )
    assert digits.state_of(layout.unpack(layout.pack((major, minor % 2**64, label))), w) == (text, v, n)


@given(DIGITS, st.integers(0, 3), st.booleans())
def test_a_state_and_its_mirror_are_stored_as_one_group(text, v, closed):
    text = text.replace("3", "0") if closed else text
    w, image = len(text) - 1, "0" + text[:0:-1].translate(str.maketrans("12", "21"))
    states = DigitState(text, v, 9), DigitState(image, (0, 2, 1, 3)[v], 9)
    one, other = (digits.as_stored(state, w, 0, closed) for state in states)
    assert one.digits in (text, image)
    assert (one.digits.replace("4", "0"), one.v) == (other.digits.replace("4", "0"), other.v)
    assert one.v != RIGHT_BORDER
