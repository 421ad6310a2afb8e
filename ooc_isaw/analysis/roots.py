"""Roots and maxima of a function of one variable."""

from collections.abc import Callable, Sequence
from decimal import Decimal
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np

Number = TypeVar("Number", float, Decimal)

_GOLDEN = (5**0.5 - 1) / 2
_SECTIONS = 32  # narrow a bracket to 2e-7 of its width. A float is flat over much of the rest.


def sign_changes(
    function: Callable[[Number], Number], grid: Sequence[Number], bisections: int
) -> list[tuple[Number, bool]]:
    """Where the function changes sign between neighbours of the grid, and whether it falls there."""
    found = []
    for (low, falling), (high, ends_positive) in pairwise((point, function(point) > 0) for point in grid):
        if falling != ends_positive:
            for _ in range(bisections):
                middle = (low + high) / 2
                low, high = (middle, high) if (function(middle) > 0) == falling else (low, middle)
            found.append((high, falling))
    return found


def maxima(function: Callable[[Any], Any], low: Any, high: Any) -> Any:
    """A local maximum within each of these brackets, by golden sections. The function takes and gives arrays."""
    for _ in range(_SECTIONS):
        left, right = high - _GOLDEN * (high - low), low + _GOLDEN * (high - low)
        rises = function(left) < function(right)
        low, high = np.where(rises, left, low), np.where(rises, high, right)
    return (low + high) / 2
