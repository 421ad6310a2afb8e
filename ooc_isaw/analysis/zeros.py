"""The zeros of Z in the plane of a contact's weight u, isolated by FLINT in ball arithmetic.

Z = Σ Ω(K, v) u^K y^v. The field's weight y = exp(field / T) is held at one real T, so Z is a polynomial in u with real
coefficients. Without a field they are integers.
"""

import cmath
from collections.abc import Iterable
from decimal import Context, Decimal
from itertools import combinations
from typing import Any, NamedTuple

from ooc_isaw.analysis.calls import analysis
from ooc_isaw.analysis.extras import flint_at
from ooc_isaw.analysis.fields import Field, one_field, option_name
from ooc_isaw.analysis.ranges import TEMPERATURE, Value
from ooc_isaw.analysis.report import row
from ooc_isaw.analysis.weights import CONTEXT, States, boltzmann, polynomial, states_of
from ooc_isaw.arguments import whole_number
from ooc_isaw.errors import InputError, IsawError
from ooc_isaw.models.density import DensityOfStates, model_of, one_length
from ooc_isaw.models.registry import require
from ooc_isaw.results.lengths import format_lengths

DEFAULT_DIGITS = 15
MOST_DIGITS = 1000
DEFAULT_T = Decimal(1)
_GUARD_BITS = 40  # so that a part is misrounded only within 1e-12 of a tie
_STRONGEST = 20  # field / T. The coefficients span exp(N × this), and the time grows with their length.
_DOUBLINGS = 6  # of the precision. No table has needed over two.


class Zero(NamedTuple):
    """A zero of Z in the plane of u. `complex(zero)` gives it in floats."""

    N: int
    re: Decimal
    im: Decimal

    def __complex__(self) -> complex:
        return complex(self.re, self.im)


@analysis
def partition_zeros(
    table: DensityOfStates,
    N: int | None = None,
    *,
    digits: int = DEFAULT_DIGITS,
    T: Value | None = None,
    **fields: Value | None,
) -> list[Zero]:
    """All K_max zeros, by rising |argument|, each one above the axis before its conjugate. Any at u = 0 come last.

    Both parts have `digits` significant digits, and are proven right to within one unit of the last.
    A field's weight is held at exp(field / T), where T is 1 unless it is given.
    """
    N, field = one_length(table, N), one_field(table, **fields)
    return zeros_at(table, N, field, field_temperature(table, T), digits)


@analysis
def first_zero(
    table: DensityOfStates,
    N: int | None = None,
    *,
    digits: int = DEFAULT_DIGITS,
    T: Value | None = None,
    **fields: Value | None,
) -> Zero | None:
    """The zero with the smallest positive argument, which leads the collapse. None if there is no such zero."""
    return leading(partition_zeros(table, N, digits=digits, T=T, **fields))


def leading(zeros: list[Zero]) -> Zero | None:
    return next((zero for zero in zeros if zero.re or zero.im), None)


def without_zeros(table: DensityOfStates, lengths: Iterable[int]) -> str:
    """A sentence on those of these lengths whose Z is a constant, if there are any."""
    bare = format_lengths(N for N in lengths if not any(table.count(N)))
    return bare and f"At N = {bare}, {model_of(table).noun} have no contacts, so Z has no zeros."


def field_temperature(table: DensityOfStates, T: Value | None) -> Decimal:
    """The argument T, which turns a field into a weight."""
    if T is None:
        return DEFAULT_T
    require(model_of(table), "zeros that depend on --T, since it has no field", lambda model: model.variable)
    if len(found := TEMPERATURE.several(T)) != 1:
        raise InputError("the zeros hold a field's weight at one temperature. Give a single one, as in --T 1.5.")
    return found[0]


def zeros_at(table: DensityOfStates, N: int, field: Field, T: Decimal, digits: int = DEFAULT_DIGITS) -> list[Zero]:
    digits = whole_number(digits, "digits", 1, MOST_DIGITS)
    if field.value.copy_abs() > CONTEXT.multiply(_STRONGEST, T):
        raise InputError(
            f"{option_name(field.name)} {field.value} is too strong for the zeros at T = {T}. "
            f"Keep the field within {_STRONGEST} T of 0."
        )
    roots = _isolate(states_of(table, N), field.value, T, digits)
    roots.sort(key=lambda root: _order(complex(root)))
    columns = {"N": N, "T": T, **field.column} if field.name else {"N": N}
    return [row(Zero, **columns, re=_decimal(root.real, digits), im=_decimal(root.imag, digits)) for root in roots]


def _order(u: complex) -> tuple[bool, float, float, float]:
    return not u, abs(cmath.phase(u)), abs(u), -u.imag


def _isolate(states: States, strength: Decimal, T: Decimal, digits: int) -> list[Any]:
    """A ball for each root, repeats included, in which the smaller part too has all the digits."""
    needed = digits * 10 // 3 + _GUARD_BITS
    fewest = min(map(min, states.values()))  # contacts, each of which makes a zero at u = 0

    def settled(part: Any, root: Any) -> bool:
        # A part that is truly zero never gains relative accuracy, so it is bounded by the whole root instead.
        return part.rel_accuracy_bits() >= needed or abs(part) < abs(root) * flint.arb(2) ** (-4 * needed)

    for doubling in range(1, _DOUBLINGS + 1):
        with flint_at(needed << doubling) as flint:
            y = boltzmann(flint, strength, T)
            roots = (_integer_roots if y == 1 else _real_roots)(flint, polynomial(states, y)[fewest:])
            if roots is not None and all(settled(root.real, root) and settled(root.imag, root) for root in roots):
                return [*roots, *[flint.acb(0)] * fewest]
    raise IsawError("two zeros are too close to be told apart, so neither can be certified. Change the field a little.")


def _integer_roots(flint: Any, coefficients: list[int]) -> list[Any]:
    return [root for root, multiplicity in flint.fmpz_poly(coefficients).complex_roots() for _ in range(multiplicity)]


def _real_roots(flint: Any, coefficients: list[Any]) -> list[Any] | None:
    """Balls that hold the roots of a polynomial whose coefficients are real balls, or None if that cannot be proven.

    The midpoints, scaled to integers, give a guess z for each root. A polynomial p of degree n has a root within
    n |p(z) / p'(z)| of any z. If those n discs are apart, each holds just one. In a disc that is centred on the real
    axis that one is real, since its conjugate is a root in the same disc.
    """
    midpoints = [tuple(map(int, flint.arb(each).mid().man_exp())) for each in coefficients]
    lowest = min(exponent for _, exponent in midpoints)
    guesses = _integer_roots(flint, [mantissa << (exponent - lowest) for mantissa, exponent in midpoints])
    Z = flint.acb_poly(coefficients)
    slope, discs = Z.derivative(), []
    for z in (flint.acb(guess.real.mid(), guess.imag.mid()) for guess in guesses):
        radius = (len(guesses) * abs(Z(z) / slope(z))).upper()
        discs.append(flint.acb(flint.arb(z.real, radius), flint.arb(z.imag, radius)))
    if not all(disc.is_finite() for disc in discs) or any(one.overlaps(other) for one, other in combinations(discs, 2)):
        return None
    return [flint.acb(disc.real) if disc.imag.mid() == 0 else disc for disc in discs]


def _decimal(ball: Any, digits: int) -> Decimal:
    if ball.contains(0):
        return Decimal(0)
    mantissa, exponent = map(int, ball.mid().man_exp())
    return Context(prec=digits).divide(mantissa << max(exponent, 0), 1 << max(-exponent, 0))
