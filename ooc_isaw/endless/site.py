"""The rule that adds one site.

The cut-line crosses the tops of the last L sites. The newest is the *head*, and each of the others fills a *slot*.

          top
           |
         head --right-- new site      becomes the head
                           |
                         below        the oldest slot, which then takes the old head's top

A bond that crosses the cut-line is a *stem*. A state does not say which stems are connected. Each stem has an arrow
instead, and the two directions of a closed loop weigh i and -i, so that loops cancel. That makes the rule local. With
j more arrows up than down, the matrix has the eigenvalues of the one whose states are connections with j legs.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

# A slot is an empty site, a monomer without a stem, or a monomer with a stem. The head's stem has yet to choose
# between top and right, and the head may also be a new arc, with a stem in each.
EMPTY, CHARGED, UP, DOWN, ARC = range(5)
SLOTS, HEADS = 4, 5
ARROWS = np.array([0, 0, 1, -1, 0])
PAIRS = HEADS * SLOTS  # of a head and a slot

# What a head may become: its top, its bond to the right, and a phase. The phases of the ends of an arc and of a join
# multiply to 1 wherever a line only wiggles.
_CHOICES: dict[int, list[tuple[int, int | None, complex]]] = {
    EMPTY: [(EMPTY, None, 1)],
    CHARGED: [(CHARGED, None, 1)],
    UP: [(UP, None, 1), (CHARGED, UP, 1)],
    DOWN: [(DOWN, None, 1), (CHARGED, DOWN, 1)],
    ARC: [(UP, DOWN, 1), (DOWN, UP, -1j)],
}
_JOINS = {(UP, DOWN): 1j, (DOWN, UP): 1}


class _Move(NamedTuple):
    source: int  # head * SLOTS + slot, as is the target
    target: int
    phase: complex
    monomers: int
    bonds: int  # to the head and to the site below
    arrow: int  # on the bond from the head, or 0
    touches_head: bool
    touches_below: bool


def _moves() -> Iterator[_Move]:
    for head, choices in _CHOICES.items():
        for top, right, phase in choices:
            for below in range(SLOTS):
                stems = tuple(each for each in (right, below) if each in (UP, DOWN))
                if len(stems) == 2:
                    new_heads = [(CHARGED, _JOINS[stems])] if stems in _JOINS else []
                else:
                    new_heads = [(stems[0], 1)] if stems else [(EMPTY, 1), (ARC, 1)]
                for new, join in new_heads:
                    is_monomer = new != EMPTY
                    yield _Move(
                        source=head * SLOTS + below,
                        target=new * SLOTS + top,
                        phase=phase * join,
                        monomers=is_monomer,
                        bonds=len(stems),
                        arrow=ARROWS[right or EMPTY],
                        touches_head=is_monomer and top != EMPTY and right is None,
                        touches_below=is_monomer and below == CHARGED,
                    )


MOVES: Any = _Move._make(map(np.array, zip(*_moves(), strict=True)))  # Each field is a column.


def site_weights(x: float, u: float, twist: float = 0, begins_row: bool = False) -> Any:
    """The weight of each of the `MOVES`, if a monomer weighs x and a contact u.

    A bond to the right has the phase `twist`, signed by its arrow. A site that begins a row of a slit does not
    neighbour the head.
    """
    contacts = MOVES.touches_below.astype(int) + (MOVES.touches_head & (not begins_row))
    # A chain has as many bonds as monomers, so this factor changes no eigenvalue. It keeps a cold globule's states of
    # one size, however many stems they have.
    balance = float(max(u, 1)) ** (MOVES.bonds - MOVES.monomers)
    sideways = MOVES.arrow == 0 if begins_row else np.exp(1j * twist * MOVES.arrow)
    return MOVES.phase * sideways * x**MOVES.monomers * u**contacts * balance
