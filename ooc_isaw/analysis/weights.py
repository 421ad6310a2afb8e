"""The partition function Z of a chain and the moments of its states, in decimals or in floats.

A state with K contacts, in which the model's other variables are v, weighs exp(β (a K + Σ b v)). Every weight is taken
relative to the ground state's, and every moment about the ground state. Then no weight exceeds its count, so nothing
overflows, and a moment that is tiny is a sum of tiny terms, so it keeps its digits.

The arrays here have a row for each tuple v, and a column for each set of β, a and b. Those of decimals have the dtype
`object`, and must be used within `ranges.CONTEXT`. Those of floats need numpy to let a weight underflow.
"""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from functools import cache, cached_property
from itertools import product
from math import exp, log, prod
from operator import mul
from typing import Any, NamedTuple

import numpy as np

from ooc_isaw.analysis.fields import Setting
from ooc_isaw.errors import InputError
from ooc_isaw.models.density import DensityOfStates, model_of, one_length, tables_of
from ooc_isaw.results.table import RowKey

TINY = Decimal("1e-20")  # Its square is lost in any result, and 1 + TINY still has 30 of its digits.

States = dict[RowKey, dict[int, int]]  # Counts by v, and then by K. In a model that counts by K alone, v is ().
Array = Any  # of decimals or of floats. A single number serves as one.


def states_of(table: DensityOfStates, N: int) -> States:
    """A signed variable takes both signs."""
    rows: States = {}
    for key, count in tables_of(table).counts.column(one_length(table, N)).items():
        rows.setdefault(key[1:], {})[key[0]] = count
    states, variables = States(), model_of(table).variables
    for v, counts in sorted(rows.items()):
        images = [*product(*({x, -x} if each.signed else {x} for x, each in zip(v, variables, strict=True)))]
        states |= dict.fromkeys(images, {K: n // len(images) for K, n in counts.items()} if images[1:] else counts)
    return states


def level_counts(states: States) -> dict[RowKey, int]:
    """By level: K, and then v."""
    return {(K, *v): count for v, counts in states.items() for K, count in counts.items()}


def held_at(states: States, held: Mapping[int, int]) -> States:
    """Those in which the variables at these places have these values. There may be none."""
    for place, value in held.items():
        states = {v: counts for v, counts in states.items() if v[place] == value}
    return states


def allowed(states: States, setting: Setting) -> States:
    """The states that a chain can take: all of them, unless a variable is held."""
    for place, value in setting.held.items():
        if not (kept := held_at(states, {place: value})):
            name, most = setting.fields[place].name, max(v[place] for v in states)
            raise InputError(f"this chain cannot reach a {name} of {value}. Give 0 to {most}, or a longer chain.")
        states = kept
    return states


def log_shares(states: States, log_weights: Sequence[float]) -> dict[RowKey, float]:
    """ln of each level's probability. A cold chain keeps its digits, since the counts come in last."""
    counts = level_counts(states)
    gains = {level: sum(map(mul, log_weights, level)) for level in sorted(counts)}
    best = max(gains.values())
    logs = {level: (gain - best) + log(counts[level]) for level, gain in gains.items()}
    log_norm = log(sum(map(exp, logs.values())))
    return {level: each - log_norm for level, each in logs.items()}


def weight_of(v: RowKey, ys: Sequence[Any]) -> Any:
    """Π y^v. It is of the type of the weights y, or an integer if they are all 1."""
    return prod(1 if y == 1 else y**value for y, value in zip(ys, v, strict=False))


def polynomial(states: States, ys: Sequence[Any] = ()) -> list[Any]:
    """Z's coefficient of each power of u, if the variables have these weights, which are 1 by default."""
    coefficients = [0] * (max(map(max, states.values())) + 1)
    for v, counts in states.items():
        weight = weight_of(v, ys)
        for K, count in counts.items():
            coefficients[K] += count * weight
    return coefficients


class ContactSums(NamedTuple):
    """For each v, its states summed over K with the weights exp(−β a j), where j = `best` − K.

    No field changes these sums, so many fields cost little more than one.
    """

    v: Array  # with a column for each variable
    best: Array  # the K that weighs most: the largest, unless a is negative
    at_best: Array  # the count of the states with j = 0
    excited: Array  # the weight of all others
    first: Array  # Σ j × weight
    second: Array  # Σ j² × weight

    @property
    def weight(self) -> Array:
        return self.at_best + self.excited

    def only(self, held: Mapping[int, int]) -> "ContactSums":
        """As `held_at`."""
        is_kept = (self.v[:, [*held]] == [*held.values()]).all(axis=1)
        return ContactSums(*(each[is_kept] for each in self))


class Chain:
    """The counts of one chain as arrays. If `exact`, all that follows is in decimals."""

    def __init__(self, states: Mapping[RowKey, Mapping[int, Any]], exact: bool = True) -> None:
        self._states, self._kind = dict(sorted(states.items())), object if exact else float
        self._number: Any = Decimal if exact else float
        self._steps = np.arange(max(map(max, states.values())) + 1).astype(self._kind)[:, None]
        self._spans = [max(counts) - min(counts) + 1 for counts in self._states.values()]
        self._terms: dict[bool, tuple[Array, ...]] = {}

    def columns_in(self, cells: int) -> int:
        """How many sets of weights an ensemble may have, if each of its arrays is to stay within so many cells."""
        return max(1, cells // len(self._states))

    def sums(self, beta: Array, a: Array = 1) -> ContactSums:
        """Every a must have the same sign, or be 0."""
        if (is_attractive := bool(np.all(a >= 0))) not in self._terms:
            self._terms[is_attractive] = self._terms_about(max if is_attractive else min)
        v, best, at_best, terms = self._terms[is_attractive]
        powers = np.exp(np.atleast_1d(-beta * abs(a))) ** self._steps
        if self._kind is float:
            return ContactSums(v, best, at_best, *terms @ powers)
        # In decimals each product counts, and most rows end in many zeros.
        rows = [terms[:, row, :span] @ powers[:span] for row, span in enumerate(self._spans)]
        return ContactSums(v, best, at_best, *np.array(rows).swapaxes(0, 1))

    def at(self, log_u: Array, log_ys: Sequence[Array] = ()) -> "Ensemble":
        """In floats, where a state weighs u^K Π y^v. Every u must be on the same side of 1."""
        return Ensemble(self.sums(1.0, log_u), 1.0, log_u, log_ys)

    def _terms_about(self, choose: Any) -> tuple[Array, ...]:
        """v, and columns of the best K and its count. Then the coefficients of the three sums, by |j|."""
        terms, columns = np.full((3, len(self._states), len(self._steps)), self._number(0), self._kind), []
        for row, counts in enumerate(self._states.values()):
            best = choose(counts)
            columns.append([best, self._number(counts[best])])
            for K, count in counts.items():
                if j := best - K:
                    terms[:, row, abs(j)] = [self._number(count * j**power) for power in range(3)]
        return np.array([*self._states], self._kind), *np.array(columns, self._kind).T[:, :, None], terms


class Moments(NamedTuple):
    mean: Array
    variance: Array


class Ensemble:
    """The distributions of a chain's states. Each result is an array, with a value for each β, a and b."""

    def __init__(self, sums: ContactSums, beta: Array, a: Array, b: Sequence[Array]) -> None:
        """`b` has an array for each variable."""
        self._sums, self._beta, self._a, variables = sums, beta, a, sums.v.T[:, :, None]
        by_fields = _dot(b, variables)
        gains = a * sums.best + by_fields
        # If a tiny field is lost in the sum, the v that it favours must still win.
        ground = np.where(gains == gains.max(axis=0), by_fields, -np.inf).argmax(axis=0)
        self._K, self._v = sums.best[ground, 0], sums.v[ground].T
        self._more_K, self._more_v = sums.best - self._K, variables - self._v[:, None]
        self.ground_gain = a * self._K + _dot(b, self._v)
        self._gaps = gaps = a * self._more_K + _dot(b, self._more_v)
        if gaps.dtype == object:  # A power of a decimal is far quicker than an exponential, and most powers recur.
            power, pairs = np.frompyfunc(cache(pow), 2, 1), zip((a, *b), (self._more_K, *self._more_v), strict=True)
            factors = np.where(gaps == 0, 1, prod(power(np.exp(beta * gain), more) for gain, more in pairs))
        else:
            factors = np.exp(beta * gaps)
        weights = factors * sums.weight
        self._ground = np.where(gaps == 0, sums.at_best, 0).sum(axis=0)
        self._excited = np.where(gaps == 0, sums.excited, weights).sum(axis=0)
        self._shares = weights / (self._ground + self._excited)
        self._fewer = sums.first / sums.weight  # the mean of j for each v

    @cached_property
    def log_norm(self) -> Array:
        """ln Z, with the weight of one ground state as the unit."""
        if self._ground.dtype != object:
            return np.log(self._ground) + np.log1p(self._excited / self._ground)
        # A lone ground state has ln 1 = 0, so then all of the logarithm is in the excited states.
        pairs = zip(self._ground, self._excited, strict=True)
        return np.array([(g + excited).ln() if excited > TINY else g.ln() + excited / g for g, excited in pairs])

    @property
    def log_Z(self) -> Array:
        return self.log_norm + self._beta * self.ground_gain

    def contacts(self) -> Moments:
        mean, variance = self._moments(self._more_K - self._fewer, self._scatter)
        return Moments(self._K + mean, variance)

    def variable(self, place: int) -> Moments:
        mean, variance = self._moments(self._more_v[place], 0)
        return Moments(self._v[place] + mean, variance)

    def excitation(self) -> Moments:
        """Of −(a K + Σ b v), less its value in the ground state."""
        return self._moments(self._a * self._fewer - self._gaps, self._a * self._a * self._scatter)

    def covariance(self) -> Array:
        """In floats: for each set of weights, the covariance matrix of K and the variables."""
        offsets = np.array([each - self._mean(each) for each in (self._more_K - self._fewer, *self._more_v)])
        matrices = np.einsum("irc,jrc->cij", offsets * self._shares, offsets)
        matrices[:, 0, 0] += self._mean(self._scatter)
        return matrices

    @cached_property
    def _scatter(self) -> Array:
        """The variance of K for each v."""
        return self._sums.second / self._sums.weight - self._fewer * self._fewer

    def _mean(self, values: Array) -> Array:
        return (self._shares * values).sum(axis=0)

    def _moments(self, means: Array, variances: Array) -> Moments:
        """Of a quantity that has these means and variances for each v."""
        mean = self._mean(means)
        offsets = means - mean
        return Moments(mean, self._mean(offsets * offsets + variances))


def _dot(factors: Sequence[Array], values: Array) -> Array:
    terms = [factor * value for factor, value in zip(factors, values, strict=True)]
    return sum(terms[1:], terms[0]) if terms else 0
