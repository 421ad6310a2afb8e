"""States in the paper's digits: 0 empty, 1 and 2 a loop's stems, 3 a free end, 4 empty and charged."""

from ooc_isaw.native.bits import signed
from ooc_isaw.native.table import K_BITS
from ooc_isaw.sweep.common.signature import (
    BOTH_BORDERS,
    CHARGE_SHIFT,
    CLOSE,
    EMPTY,
    END,
    N_SHIFT,
    OPEN,
    mirror_borders,
    monomers,
    stem_at,
)
from ooc_isaw.sweep.definition import DigitState
from ooc_isaw.sweep.rows import signature

_STEMS = {"0": EMPTY, "1": OPEN, "2": CLOSE, "3": END, "4": EMPTY}


def pack(digits: str) -> tuple[int, int]:
    """Stems and charges."""
    stems = sum(_STEMS[digit] << q for q, digit in enumerate(digits))
    return signed(stems), sum(1 << q for q, digit in enumerate(digits) if digit == "4")


def unpack(stems: int, charges: int, w: int) -> str:
    names = {OPEN: "1", CLOSE: "2", END: "3"}
    return "".join(names.get(stem_at(stems, q), "04"[charges >> q & 1]) for q in range(w + 1))


def as_stored(state: DigitState, w: int, kink: int, closed: bool) -> DigitState:
    stems, charges = pack(state.digits)
    if kink > 0 or state.digits[0] != "0" or not signature.mirror_ranks_higher(stems, state.v, w, closed):
        return state
    image = unpack(signature.mirror_stems(stems, w), signature.mirror_edges(charges, w), w)
    return DigitState(image, mirror_borders(state.v), state.n)


def key_of(state: DigitState, w: int, kink: int) -> tuple[int, int, int]:
    """The key of its first limb."""
    stems, charges = pack(state.digits)
    major, minor = signature.stored_key(stems, state.v, w, kink)
    return major, minor, (charges << CHARGE_SHIFT | state.n << N_SHIFT) >> K_BITS


def state_of(key: tuple[int, int, int], w: int) -> DigitState:
    major, minor, label = key
    tag = label << K_BITS
    digits = unpack(signature.stems_of(minor, w), tag >> CHARGE_SHIFT, w)
    return DigitState(digits, major & BOTH_BORDERS, monomers(tag))
