from hypothesis import given
from hypothesis import strategies as st

from ooc_isaw.store.keys import KeyLayout
from ooc_isaw.sweep.common.signature import CLOSE, END, OPEN, V_BITS
from ooc_isaw.sweep.definition import DigitState
from ooc_isaw.sweep.diagonal import keys
from ooc_isaw.sweep.diagonal.lanes import DiagonalSweep

SITES = st.sampled_from([(0, 0), (OPEN, 0), (CLOSE, 0), (END, 0), (0, 1)])


def packed(sites, v):
    stems, pinches = (sum(site[part] << q for q, site in enumerate(sites)) for part in (0, 1))
    return stems, pinches << V_BITS | v


@given(st.lists(SITES, min_size=2, max_size=28), st.integers(0, 3), st.data())
def test_a_group_survives_its_key(sites, v, data):
    slots, kink = len(sites), data.draw(st.integers(0, len(sites) - 2))
    key = keys.to_stored(*packed(sites, v), slots, kink)
    assert all(0 <= part < 2**bits for part, bits in zip(key, keys.key_bits(slots), strict=True))
    assert keys.from_stored(*key, slots, kink) == packed(sites, v)


@given(st.lists(st.tuples(SITES, SITES), min_size=4, max_size=28), st.booleans())
def test_the_window_has_no_part_in_the_major_key(pairs, first_half):
    slots, middle = len(pairs), keys.middle(len(pairs))
    window, kink, border = (range(middle + 1), 0, 1) if first_half else (range(middle, slots), middle, 2)
    one, other = [pair[0] for pair in pairs], [pair[q in window] for q, pair in enumerate(pairs)]
    assert keys.to_stored(*packed(one, 0), slots, kink)[0] == keys.to_stored(*packed(other, border), slots, kink)[0]


def stored(lane, position, digits, v):
    sweep = DiagonalSweep(40)
    layout, key = KeyLayout(*sweep.key_bytes(lane)), sweep.key_of(lane, position, DigitState(digits, v, 9))
    return key and sweep.state_of(lane, position, layout.unpack(layout.pack(key)))


def test_digits_survive_their_key():
    """Width 7, after two cells of a row: sites in columns 1 and 3 (the kink), and then 4 and 6."""
    assert stored(14, 6, "012000300", 1) == ("012000300", 1, 9)
    assert stored(14, 6, "003044400", 2) == ("030044400", 2, 9)
    assert stored(14, 6, "011000220", 1) is None


def test_at_the_start_of_a_row_either_image_finds_the_one_stored():
    assert stored(12, 4, "01020300", 1) == stored(12, 4, "00301020", 2) == ("01020300", 1, 9)
    assert stored(12, 4, "01020300", 3) == stored(12, 4, "03010200", 3)
