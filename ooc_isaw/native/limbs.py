"""How counts of any size are held in words of a fixed size.

A label ends in a *limb* number, and its entry stands for its counts times 2 ** (limb_bits * limb). That is all that a
stored table knows of. But most counts are far smaller than a limb, and the kernels keep them in half a word. So in
memory a limb has three *pieces*, each a third of its bits higher than the one before, and each an entry of its own:

    label    … | piece | limb

A piece may grow to half of a limb's bits before it is carried. It then keeps only its third, so it is long before it
must be carried again. The store's reader cuts a limb into pieces where it must, and the writer joins them.

Signed sums take a whole word each, and their limbs stay whole.
"""

from ooc_isaw.native.bits import WORD_BITS, pick, shift_right
from ooc_isaw.native.language import inline
from ooc_isaw.native.table import K_BITS
from ooc_isaw.native.vectors import Words, spread

# The sum of two counts of this many bits still fits a word, where its top bit shows the carry. So it is with half.
LIMB_BITS = 63
LAST_LIMB = 3  # Fewer than 3 ** 120 chains of any kind have 120 monomers, and that is below 2 ** (4 * 63).
PIECES = 3
PIECE_SHIFT = LAST_LIMB.bit_length()
PIECE_MASK = 3 << PIECE_SHIFT
LIMB_NUMBER_BITS = PIECE_MASK.bit_length()  # Of a label, for both numbers.
NEXT_LIMB, NEXT_PIECE = 1 << K_BITS, 1 << PIECE_SHIFT + K_BITS  # What they add to a tag.


@inline
def piece_of(tag: int) -> int:
    return (tag >> K_BITS & PIECE_MASK) >> PIECE_SHIFT


@inline
def whole(tag: int) -> int:
    """The tag of the limb that this is a piece of."""
    return tag & ~(PIECE_MASK << K_BITS)


@inline
def is_last_limb(tag: int) -> bool:
    return tag >> K_BITS & LAST_LIMB == LAST_LIMB


@inline
def shift_of(tag: int, limb_bits: int) -> int:
    """An entry stands for its counts, shifted left by this."""
    return (tag >> K_BITS & LAST_LIMB) * limb_bits + piece_of(tag) * (limb_bits // PIECES)


@inline
def fullest_piece(limb_bits: int) -> int:
    """The largest count that a piece may keep."""
    return (1 << limb_bits // 2) - 1


@inline
def carried_to(tag: int, has_pieces: bool) -> int:
    """The tag that takes an entry's carries, or -1 if there is none."""
    if has_pieces and piece_of(tag) + 1 < PIECES:
        return tag + NEXT_PIECE
    return pick(is_last_limb(tag), -1, whole(tag) + NEXT_LIMB)


@inline
def split(number: int, bits: int, is_signed: bool) -> tuple[int, int]:
    """What stays in so many bits, and what is carried on. Both keep the sign, so that carries come to an end."""
    sign = (number >> 63) * is_signed
    carried = (shift_right((number ^ sign) - sign, bits) ^ sign) - sign
    return number - (carried << bits), carried


@inline
def split_words(numbers: Words, bits: int, is_signed: bool) -> tuple[Words, Words]:
    if not is_signed:
        return numbers & shift_right(-1, WORD_BITS - bits), numbers >> bits
    signs = spread(0) - (numbers >> 63)
    carried = ((numbers ^ signs) - signs >> bits ^ signs) - signs
    return numbers - (carried << bits), carried
