"""Explicit enumeration: visit every walk, depth first.

This is the paper's point of comparison and the independent check, so it shares nothing with the transfer
matrix. Its time grows about 2.7 times a monomer.
"""

import numba
import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray

from ooc_isaw.errors import InputError

LONGEST = 44  # the tallies are int64, and the total for N = 44 is the last that fits
LONGEST_WITH_SIZES = 34  # the same for the total of the gyration

Boxes = dict[tuple[int, int, int, int], int]


@register_jitable
def _rod_gyration(n: int) -> int:
    return n * n * (n * n - 1) // 12


@numba.njit(nogil=True)
def _visit_bent_walks(
    N: int,
    occupied: NDArray[np.int8],
    path: NDArray[np.int64],
    tally: NDArray[np.int64],
    sizes: NDArray[np.int64] | None,
) -> None:
    """Tally by (n, width, height, K) the walks that start rightwards and first turn upwards.

    Row n of `path` describes the first n monomers. `occupied` is the lattice, with the origin at (N, N).
    `sizes` sums Re² and N² Rg² by (n, K), distance by distance. Where it is None, numba compiles none of that.
    """
    X, Y, LEFT, RIGHT, BOTTOM, TOP, CONTACTS, NEXT, PAIRS = 0, 1, 2, 3, 4, 5, 6, 7, 8
    path[1, X] = path[1, Y] = N
    occupied[N, N] = 1
    for straight in range(2, N):
        corner = N + straight - 1
        occupied[corner, N] = 1
        n = straight
        path[n, X] = path[n, RIGHT] = corner
        path[n, Y] = path[n, LEFT] = path[n, BOTTOM] = path[n, TOP] = N
        path[n, CONTACTS] = 0
        path[n, NEXT] = 3  # up is the last direction, so the corner tries no other
        path[n, PAIRS] = _rod_gyration(n)
        while n >= straight:
            x, y, direction = path[n, X], path[n, Y], path[n, NEXT]
            if direction == 4:
                if n > straight:
                    occupied[x, y] = 0
                n -= 1
                continue
            path[n, NEXT] = direction + 1
            x += (direction == 0) - (direction == 1)
            y += (direction == 3) - (direction == 2)
            if occupied[x, y]:
                continue
            neighbours = occupied[x - 1, y] + occupied[x + 1, y] + occupied[x, y - 1] + occupied[x, y + 1]
            contacts = path[n, CONTACTS] + neighbours - 1  # one neighbour is bonded
            left, right = min(path[n, LEFT], x), max(path[n, RIGHT], x)
            bottom, top = min(path[n, BOTTOM], y), max(path[n, TOP], y)
            tally[n + 1, right - left + 1, top - bottom + 1, contacts] += 1
            if sizes is not None:
                pairs = path[n, PAIRS]
                for earlier in range(1, n + 1):
                    pairs += (x - path[earlier, X]) ** 2 + (y - path[earlier, Y]) ** 2
                path[n + 1, PAIRS] = pairs
                sizes[n + 1, contacts, 0] += (x - N) ** 2 + (y - N) ** 2
                sizes[n + 1, contacts, 1] += pairs
            if n + 1 < N:
                n += 1
                occupied[x, y] = 1
                path[n, X], path[n, Y], path[n, CONTACTS], path[n, NEXT] = x, y, contacts, 0
                path[n, LEFT], path[n, RIGHT], path[n, BOTTOM], path[n, TOP] = left, right, bottom, top


def enumerate_walks(N: int) -> Boxes:
    """Ω by (n, w, h, K) for every n ≤ N, in sites, w ≤ h, both orientations together."""
    if not 1 <= N <= LONGEST:
        raise InputError(f"explicit enumeration takes N from 1 to {LONGEST}, not {N}.")
    return _enumerate(N, None)


def enumerate_with_sizes(N: int) -> tuple[Boxes, dict[tuple[int, int], tuple[int, int]]]:
    """The same, and by (n, K) the sums of Re² and of N² Rg² over those walks."""
    if not 1 <= N <= LONGEST_WITH_SIZES:
        raise InputError(f"explicit enumeration of sizes takes N from 1 to {LONGEST_WITH_SIZES}, not {N}.")
    sums = np.zeros((N + 1, N + 1, 2), np.int64)
    boxes = _enumerate(N, sums)
    sizes = {}
    for n, K in sorted({(n, K) for n, _, _, K in boxes}):
        rods = boxes.get((n, 1, n, K), 0)
        end_to_end, gyration = sums[n, K].tolist()
        sizes[n, K] = (8 * end_to_end + rods * (n - 1) ** 2, 8 * gyration + rods * _rod_gyration(n))
    return boxes, sizes


def _enumerate(N: int, sizes: NDArray[np.int64] | None) -> Boxes:
    tally = np.zeros((N + 1,) * 4, np.int64)
    _visit_bent_walks(N, np.zeros((2 * N + 1,) * 2, np.int8), np.zeros((N + 1, 9), np.int64), tally, sizes)
    boxes = {(n, 1, n, 0): 4 if n > 1 else 1 for n in range(1, N + 1)}
    for n, width, height, K in np.argwhere(tally).tolist():
        key = (n, min(width, height), max(width, height), K)
        boxes[key] = boxes.get(key, 0) + 8 * int(tally[n, width, height, K])
    return dict(sorted(boxes.items()))
