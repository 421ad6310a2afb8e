"""Roots of a function of one variable, by a scan and bisection."""

from collections.abc import Callable, Sequence
from decimal import Decimal
from itertools import pairwise
from typing import TypeVar

Number = TypeVar("Number", float, Decimal)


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
