"""Differential approximants: linear differential equations whose solution begins with a given series.

With F(z) = Σ f_n z^n and D = z d/dz, an approximant of order M is a set of polynomials for which

    Q_M D^M F + ... + Q_1 D F + Q_0 F = P

is true as far as the terms are known. F can be singular only where Q_M is zero. A simple zero z adds to f_n a term in
z^−n n^exponent, where exponent = Q_(M−1)(z) / (z Q_M'(z)) − M.
"""

from collections.abc import Iterator, Sequence
from decimal import Decimal, localcontext
from functools import partial
from itertools import product
from math import log, log2
from typing import Any, NamedTuple

import numpy as np

from ooc_isaw.analysis.extras import at_precision, require
from ooc_isaw.analysis.ranges import CONTEXT

# The family. Order 1 cannot describe a correction to scaling beside the leading power, and above 3 the polynomials of
# a few dozen terms get too short to place the singularities.
ORDERS = (2, 3)
HIGHEST_BACKGROUND = 7  # degree of P, which absorbs the shortest chains. It takes at most a quarter of the terms.
LEFT_OUT = (0, 1, 2, 3)  # of the last terms: two cuts of each parity
FEWEST_TERMS = 15  # With fewer, some Q_M of the family is not even quadratic, as it must be to vanish at ±1/μ.

# Bits. Elimination solves exactly for terms that are off in their last bits. For 61 terms 160 would do.
PRECISION = 256
DIGITS = 80  # of the decimals, in which all else is done, since FLINT's precision is shared by all threads
_NEWTON_STEPS = 6  # from a float's 53 bits, or half of them near another zero, to PRECISION
_SAME_EXPONENT = 0.5  # The last terms cannot be asked for more, since they also carry every correction to scaling.

Polynomial = list[Decimal]  # by rising power


class Degrees(NamedTuple):
    order: int
    background: int  # the degree of P
    terms: int  # how many of the series it matches

    def coefficients(self) -> list[int]:
        """How many Q_0 to Q_M each have: equally many, and any that are left over go to the highest."""
        return [(self.terms - self.background + k) // (self.order + 1) for k in range(self.order + 1)]


class Singularity(NamedTuple):
    """f_n ~ z^−n n^exponent."""

    z: Decimal
    exponent: Decimal


def family(terms: int) -> list[Degrees]:
    backgrounds = range(min(HIGHEST_BACKGROUND, terms // 4) + 1)
    return [Degrees(order, degree, terms - cut) for order, degree, cut in product(ORDERS, backgrounds, LEFT_OUT)]


def leading_singularities(terms: Sequence[Decimal], first: float) -> list[Singularity | None]:
    """What each approximant of the family finds in the series f_first, f_(first + 1), ...; None if it is defective.

    No term may be negative.
    """
    if not (terms[-1] > 0 and terms[-3] > 0):
        return [None] * len(family(len(terms)))
    flint, last = require("flint", "python-flint"), first + len(terms) - 1
    with localcontext(CONTEXT, prec=DIGITS) as context:
        context.clear_traps()  # A zero that Newton's method loses is no error: its approximant is defective.
        # In these units the last terms are level and the singularity is near 1, whatever the weights.
        unit = (terms[-3] / terms[-1]).sqrt()
        level = [term * unit**n for n, term in enumerate(terms)]
        derivatives = [[_to_flint(flint, term * n**k) for n, term in enumerate(level)] for k in range(max(ORDERS) + 1)]
        found = (_leading(_equation(derivatives, degrees), degrees.order, last) for degrees in family(len(terms)))
        return [each and Singularity(each.z * unit, each.exponent) for each in found]


def _to_flint(flint: Any, value: Decimal) -> Any:
    shift = PRECISION - int(value.adjusted() * log2(10))
    return flint.arb((int(value * Decimal(2) ** shift), -shift))


def _from_flint(value: Any) -> Decimal:
    mantissa, exponent = map(int, value.mid().man_exp())
    return mantissa * Decimal(2) ** exponent


def _equation(derivatives: Sequence[Sequence[Any]], degrees: Degrees) -> tuple[Polynomial, Polynomial] | None:
    """Q_M and Q_(M−1), with Q_M(0) = 1. The powers of z above the degree of P determine them."""
    flint = require("flint", "python-flint")
    sizes = degrees.coefficients()
    padding = [flint.arb(0)] * sizes[-1]
    backwards = [[*column[degrees.terms - 1 :: -1], *padding] for column in derivatives]
    rows = [
        [entry for k in range(degrees.order, -1, -1) for entry in backwards[k][start : start + sizes[k]]]
        for start in range(degrees.terms - degrees.background - 1)
    ]
    matrix, known = flint.arb_mat([row[1:] for row in rows]), flint.arb_mat([row[:1] for row in rows])
    try:
        solved = at_precision(PRECISION, partial(matrix.solve, known, algorithm="approx")).entries()
    except ZeroDivisionError:  # The series solves an equation of lower degree exactly, and so all its multiples.
        lower = degrees._replace(terms=degrees.terms - degrees.order - 1)
        return _equation(derivatives, lower) if sizes[0] > 2 else None
    solution = [Decimal(1), *(-_from_flint(each) for each in solved[: sizes[-1] + sizes[-2] - 1])]
    return solution[: sizes[-1]], solution[sizes[-1] :]


def _leading(equation: tuple[Polynomial, Polynomial] | None, order: int, last: float) -> Singularity | None:
    """The one singularity on the positive axis that accounts for the growth of the last terms.

    A series without negative terms is ruled by a singularity on that axis (Pringsheim), which rules out the square
    lattice's second one near −1/μ. The nearest zero will not do: most approximants of a long series have stray zeros
    nearer the origin, at which their solution is not singular.
    """
    if equation is None:
        return None
    # In level units f_last = f_(last − 2). Two steps apart, the terms have the same parity.
    fitting = [
        (each, gap)
        for each, gap in _on_positive_axis(*equation, order)
        if abs(2 * log(float(each.z)) / log(last / (last - 2)) - float(each.exponent)) < _SAME_EXPONENT
    ]
    if len(fitting) != 1:
        return None
    # n terms cannot tell apart two zeros within 1/n of each other, and the exponent's formula is for a lone one.
    ((found, gap),) = fitting
    return found if gap > 1 / last else None


def _on_positive_axis(highest: Polynomial, second: Polynomial, order: int) -> Iterator[tuple[Singularity, float]]:
    """Each comes with the relative distance to the next zero, real or not."""
    coefficients, slope = [*map(float, highest)], [power * each for power, each in enumerate(highest)][1:]
    # In 1/z the first coefficient is 1. In z it may be all but 0, and floats would lose the other zeros.
    inverses = np.roots(coefficients) if np.isfinite(coefficients).all() else np.empty(0)
    for place, inverse in enumerate(inverses):
        if inverse.imag == 0 and inverse.real > 0:
            z = 1 / Decimal(float(inverse.real))
            for _ in range(_NEWTON_STEPS):
                z -= value_at(highest, z) / value_at(slope, z)
            if 0 < float(z) < np.inf:
                gap = np.abs(np.delete(inverses, place) / inverse - 1).min(initial=np.inf)
                yield Singularity(z, value_at(second, z) / (z * value_at(slope, z)) - order), float(gap)


def value_at(polynomial: Sequence[Decimal], z: Decimal) -> Decimal:
    value = Decimal(0)
    for coefficient in reversed(polynomial):
        value = value * z + coefficient
    return value
