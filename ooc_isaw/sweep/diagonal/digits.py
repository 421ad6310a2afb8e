"""States in the paper's digits. Edge q lies between columns q − 1 and q, so a site in column x has edges x and x + 1.

A lone stem stands on its site's first edge, and a pinch is (1 2). A site without a stem has a 4 on each edge that
leads down to a charge. The kink has only its first edge.
"""

from ooc_isaw.native.table import K_BITS
from ooc_isaw.sweep.common.signature import (
    BOTH_BORDERS,
    CHARGE_SHIFT,
    CLOSE,
    END,
    N_SHIFT,
    OPEN,
    V_BITS,
    mirror_borders,
    monomers,
    stem_at,
)
from ooc_isaw.sweep.definition import DigitState
from ooc_isaw.sweep.diagonal.geometry import DiagonalRow, column
from ooc_isaw.sweep.diagonal.keys import from_stored, to_stored
from ooc_isaw.sweep.diagonal.signature import mirror_ranks_higher

_STEMS = {"1": OPEN, "2": CLOSE, "3": END}
_DIGITS = {stem: digit for digit, stem in _STEMS.items()}


def _sites(row: DiagonalRow, kink: int) -> list[tuple[int, int]]:
    """Slots and their columns. Nothing reaches the kink before the row's first cell."""
    return [(q, x) for q in range(kink == 0, row.cells + 1) if (x := column(row, kink, q)) >= 0]


def unpack(row: DiagonalRow, kink: int, stems: int, pinches: int, charges: int) -> str:
    digits = ["0"] * (row.D + 2)
    for q, x in _sites(row, kink):
        charged = "04"[charges << 1 >> q & 1] + "04"[charges >> q & 1]
        pair = "12" if pinches >> q & 1 else _DIGITS[stem] + "0" if (stem := stem_at(stems, q)) else charged
        digits[x : x + 2] = pair[0] + (digits[x + 1] if q == kink else pair[1])
    return "".join(digits)


def pack(row: DiagonalRow, kink: int, digits: str) -> tuple[int, int, int] | None:
    """Stems, pinches and charges, or None if the cut-line cannot hold these digits."""
    stems = pinches = charges = 0
    rest = list(digits)
    for q, x in _sites(row, kink):
        end = x + 1 + (q != kink)
        pair, rest[x:end] = digits[x:end].ljust(2, "0"), "0" * (end - x)
        lines = [digit for digit in pair if digit in _STEMS]
        if pair == "12":
            pinches |= 1 << q
        elif len(lines) == 2:
            return None
        elif lines:
            stems |= _STEMS[lines[0]] << q
        else:
            charges |= (pair[0] == "4") << q >> 1 | (pair[1] == "4") << q
    return (stems, pinches, charges) if set(rest) == {"0"} else None


def _image(state: DigitState) -> DigitState:
    return DigitState(state.digits[::-1].translate(str.maketrans("12", "21")), mirror_borders(state.v), state.n)


def key_of(row: DiagonalRow, kink: int, state: DigitState) -> tuple[int, int, int] | None:
    """At the start of a row, that of its mirror image if that is the one stored."""
    if (packed := pack(row, kink, state.digits)) is None:
        return None
    stems, major, charges = packed[0], packed[1] << V_BITS | state.v, packed[2]
    if kink == 0 and row.merges_images and mirror_ranks_higher(stems, major, row.cells + 2):
        return key_of(row, kink, _image(state))
    return *to_stored(stems, major, row.slots, kink), (charges << CHARGE_SHIFT | state.n << N_SHIFT) >> K_BITS


def state_of(row: DiagonalRow, kink: int, key: tuple[int, int, int]) -> DigitState:
    (stems, major), tag = from_stored(key[0], key[1], row.slots, kink), key[2] << K_BITS
    digits = unpack(row, kink, stems, major >> V_BITS, tag >> CHARGE_SHIFT)
    return DigitState(digits, major & BOTH_BORDERS, monomers(tag))
