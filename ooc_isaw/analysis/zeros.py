"""The zeros of Z in the plane of a contact's weight u, isolated by FLINT in ball arithmetic.

Z = Σ Ω(K, v) u^K Π y^v. Each other variable's weight y is held at a real value, so Z is a polynomial in u with real
coefficients. Without a field they are integers.
"""

import cmath
from collections.abc import Iterable, Sequence
from decimal import Decimal, localcontext
from functools import cache
from itertools import combinations
from typing import Any, NamedTuple

from ooc_isaw.analysis.calls import analysis
from ooc_isaw.analysis.extras import at_precision, flint_at
from ooc_isaw.analysis.fields import (
    ChainLengths,
    Field,
    Point,
    chain_columns,
    in_words,
    lengths_of,
    paired,
    settings_for,
    temperatures,
)
from ooc_isaw.analysis.further import STEP
from ooc_isaw.analysis.ranges import CONTEXT, DEFAULT_STEPS, MOST_ROWS, Numbers, Value, check_rows
from ooc_isaw.analysis.report import rounded, row
from ooc_isaw.analysis.weights import States, allowed, held_at, polynomial, states_of
from ooc_isaw.arguments import flag, is_several, whole_number
from ooc_isaw.errors import InputError, IsawError
from ooc_isaw.models.density import DensityOfStates, model_of
from ooc_isaw.models.registry import require
from ooc_isaw.results.lengths import format_lengths

DEFAULT_DIGITS = 15
MOST_DIGITS = 1000
_DIGITS_IN_A_ROW = 100  # A zero with more counts as several rows.
_GUARD_DIGITS = 10  # of the two zeros that give phi, which is a small difference
_GUARD_BITS = 40  # so that a part is misrounded only within 1e-12 of a tie
_STRONGEST = 20  # field / T. The coefficients span exp(N × this), and the time grows with their length.
_DOUBLINGS = 6  # of the precision. No table has needed over two.
_DISTURBED_TRIES = 100  # while another of the program's threads keeps changing FLINT's precision


class Zero(NamedTuple):
    """A zero of Z in the plane of u. `complex(zero)` gives it in floats."""

    N: int
    re: Decimal
    im: Decimal

    def __complex__(self) -> complex:
        return complex(self.re, self.im)


@analysis(held=True)
def partition_zeros(
    table: DensityOfStates,
    N: ChainLengths = None,
    *,
    digits: int = DEFAULT_DIGITS,
    T: Value | None = None,
    u: Value | None = None,
    y: Numbers = None,
    **fields: Numbers,
) -> list[Any]:
    """All K_max zeros, by rising |argument|, each one above the axis before its conjugate. Any at u = 0 come last.

    Both parts have `digits` significant digits, and are proven right to within one unit of the last. Another
    variable's weight is held at y, or at what its field gives at T, which is 1 unless T or u is given. The zeros of
    several lengths or fields follow one another.
    """
    lengths, chosen = lengths_of(table, N), held_weights(table, T=T, u=u, y=y, **fields)
    check_zeros(table, lengths, chosen, digits)
    return [zero for each in lengths for point in chosen for zero in zeros_at(table, each, point, digits)]


@analysis(held=True)
def first_zero(
    table: DensityOfStates,
    N: ChainLengths = None,
    *,
    digits: int = DEFAULT_DIGITS,
    T: Value | None = None,
    u: Value | None = None,
    y: Numbers = None,
    scaling: bool = False,
    **fields: Numbers,
) -> Any:
    """The `Zero` with the smallest positive argument, which leads the collapse. None if there is no such zero.

    Several lengths or fields give a list of those that there are. `scaling` adds `phi`, the local crossover exponent.
    """
    lengths, chosen = lengths_of(table, N), held_weights(table, T=T, u=u, y=y, **fields)
    found = first_zeros(table, lengths, chosen, digits, flag(scaling, "scaling"))
    is_single = len(lengths) * len(chosen) == 1 and not any(map(is_several, (N, y, *fields.values())))
    return next(iter(found), None) if is_single else found


def first_zeros(
    table: DensityOfStates,
    lengths: Sequence[int],
    chosen: Sequence[Point],
    digits: int = DEFAULT_DIGITS,
    scaling: bool = False,
) -> list[Any]:
    """Im u ~ N^−phi, from N − 2 to N. `phi` is None if the table lacks the shorter chain, or if either zero is real."""
    check_zeros(table, lengths, chosen, digits)

    @cache
    def first(N: int, point: Point) -> Any:
        exists = N in lengths or (N in table.lengths and held_at(states_of(table, N), point.setting.held))
        zeros = zeros_at(table, N, point, digits + _GUARD_DIGITS * scaling) if exists else []
        return next((zero for zero in zeros if zero.re or zero.im), None)

    def with_phi(zero: Any, shorter: Any) -> Any:
        phi = None
        with localcontext(CONTEXT, prec=digits + _GUARD_DIGITS):
            if shorter and shorter.im and zero.im:
                phi = rounded((shorter.im / zero.im).ln() / (Decimal(zero.N) / shorter.N).ln(), digits)
        with localcontext(CONTEXT, prec=digits):
            return row(Zero, **zero._asdict() | {"re": +zero.re, "im": +zero.im}, phi=phi)

    found = [(zero, point) for N in lengths for point in chosen if (zero := first(N, point))]
    return [with_phi(zero, first(zero.N - STEP, point)) if scaling else zero for zero, point in found]


def without_zeros(table: DensityOfStates, lengths: Iterable[int]) -> str:
    """A sentence on those of these lengths whose Z is a constant, if there are any."""
    bare = format_lengths(N for N in lengths if not any(table.count(N)))
    return bare and f"At N = {bare}, {model_of(table).noun} have no contacts, so Z has no zeros."


def held_weights(
    table: DensityOfStates, steps: int = DEFAULT_STEPS, /, *, T: Value | None, u: Value | None, **fields: Numbers
) -> list[Point]:
    """Each y that these arguments name. Here T and u serve only to turn a field into a weight."""
    chosen, is_given = settings_for(table, steps, **fields), T is not None or u is not None
    if is_given:
        name = "u" if T is None else "T"
        require(model_of(table), f"zeros that depend on {name}, since it has no field", lambda model: model.variables)
        if not any(field.is_energy for field in chosen[0].fields):
            why = "is given already" if chosen[0].has_weight else "a fixed distance does not have"
            raise InputError(f"{name} turns a field into the weight y, which {why}. Leave one out.")
    if len(plain := temperatures(T if is_given else 1, u)) != 1:
        raise InputError("the zeros take a field's weight at one temperature. Give a single one.")
    for point in (found := paired(plain, chosen)):
        for field in (field for field in point.fields if point.log_y(field).copy_abs() > _STRONGEST):
            raise InputError(
                f"{in_words(field.name)} = {field.value} is too strong for the zeros at "
                f"T = {rounded(point.temperature, 6):f}. Keep the field within {_STRONGEST} T of 0."
            )
    return found


def check_zeros(
    table: DensityOfStates, lengths: Sequence[int], chosen: Sequence[Point], digits: int = DEFAULT_DIGITS
) -> None:
    """Refuse too many, before the work."""
    most = MOST_ROWS * _DIGITS_IN_A_ROW // max(_DIGITS_IN_A_ROW, whole_number(digits, "digits", 1, MOST_DIGITS))
    check_rows(sum(max(1, *table.count(N)) for N in lengths), len(chosen), most=most)


def weight_columns(point: Point) -> dict[str, Any]:
    """What a zero's row says of the weights y."""
    return point.columns if any(field.is_energy for field in point.fields) else point.setting.columns


def zeros_at(table: DensityOfStates, N: int, point: Point, digits: int = DEFAULT_DIGITS) -> list[Any]:
    roots = _isolate(allowed(states_of(table, N), point.setting), point, digits := int(digits))
    roots.sort(key=lambda root: _order(complex(root)))
    columns = chain_columns(table, N) | weight_columns(point)
    return [row(Zero, **columns, re=_decimal(root.real, digits), im=_decimal(root.imag, digits)) for root in roots]


def _order(u: complex) -> tuple[bool, float, float, float]:
    return not u, abs(cmath.phase(u)), abs(u), -u.imag


def _isolate(states: States, point: Point, digits: int) -> list[Any]:
    """A ball for each root, repeats included, in which the smaller part too has all the digits."""
    needed = digits * 10 // 3 + _GUARD_BITS
    fewest = min(map(min, states.values()))  # contacts, each of which makes a zero at u = 0

    def settled(part: Any, root: Any) -> bool:
        # A part that is truly zero never gains relative accuracy, so it is bounded by the whole root instead.
        return part.rel_accuracy_bits() >= needed or abs(part) < abs(root) * flint.arb(2) ** (-4 * needed)

    bits = 2 * needed
    for _ in range(_DISTURBED_TRIES):
        with flint_at(bits) as flint:
            ys = [_ball_of_y(flint, point, field) for field in point.fields]
            roots = (_real_roots if any(point.log_ys) else _integer_roots)(flint, polynomial(states, ys)[fewest:], bits)
            if roots is not None and all(settled(root.real, root) and settled(root.imag, root) for root in roots):
                return [*roots, *[flint.acb(0)] * fewest]
            if flint.ctx.prec == bits and (bits := 2 * bits) > needed << _DOUBLINGS:
                break
    else:
        raise IsawError("another thread keeps changing FLINT's precision, so no zero can be certified. Pause that one.")
    raise IsawError("two zeros are too close to be told apart, so neither can be certified. Change the field a little.")


def _ball_of_y(flint: Any, point: Point, field: Field) -> Any:
    """One of FLINT's balls, or the integer 1 if y is just that."""
    if not point.log_y(field):
        return 1
    if field.is_weight:
        return flint.arb(str(field.value))
    beta = flint.arb(str(point.u)).log() if point.T is None else 1 / flint.arb(str(point.T))
    return (flint.arb(str(field.gain)) * beta).exp()


def _integer_roots(flint: Any, coefficients: list[int], bits: int) -> list[Any]:
    found = at_precision(bits, flint.fmpz_poly(coefficients).complex_roots)
    return [root for root, multiplicity in found for _ in range(multiplicity)]


def _real_roots(flint: Any, coefficients: list[Any], bits: int) -> list[Any] | None:
    """Balls that enclose the roots of a polynomial whose coefficients are real balls, or None if that cannot be proven.

    The midpoints, scaled to integers, give a guess z for each root. A polynomial p of degree n has a root within
    n |p(z) / p'(z)| of any z. If those n discs are apart, each encloses just one. In a disc that is centred on the real
    axis that one is real, since its conjugate is a root in the same disc.
    """
    midpoints = [tuple(map(int, flint.arb(each).mid().man_exp())) for each in coefficients]
    lowest = min(exponent for _, exponent in midpoints)
    guesses = _integer_roots(flint, [mantissa << (exponent - lowest) for mantissa, exponent in midpoints], bits)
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
    with localcontext(CONTEXT, prec=digits) as context:
        return context.divide(mantissa << max(exponent, 0), 1 << max(-exponent, 0))
