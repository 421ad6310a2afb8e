"""The partition function Z of a chain and the moments of its states, in decimals or in floats.

A state with K contacts, in which the model's second variable is v, weighs exp(β (a K + b v)). Every weight is taken
relative to the ground state's, and every moment about the ground state. Then no weight exceeds its count, so nothing
overflows, and a moment that is tiny is a sum of tiny terms, so it keeps its digits.

The arrays here have a row for each v, and a column for each set of β, a and b. Those of decimals have the dtype
`object`, and must be used within `ranges.CONTEXT`. Those of floats need numpy to let a weight underflow.
"""

from collections.abc import Mapping
from decimal import Decimal
from functools import cached_property
from math import exp, log
from typing import Any, NamedTuple

import numpy as np

from ooc_isaw.analysis.fields import Field
from ooc_isaw.errors import InputError
from ooc_isaw.models.density import DensityOfStates, model_of

TINY = Decimal("1e-20")  # Its square is lost in any result, and 1 + TINY still has 30 of its digits.

States = dict[int, dict[int, int]]  # Counts by v, and then by K.
Array = Any  # of decimals or of floats. A single number serves as one.


def states_of(table: DensityOfStates, N: int) -> States:
    """A signed variable takes both signs. In a model without a second variable, v is always 0."""
    if (variable := model_of(table).variable) is None:
        return {0: table.count(N)}
    states: States = {}
    for (v, K), count in table.count(N, by=(variable.key, "K")).items():
        values = (v, -v) if variable.signed and v else (v,)
        for each in values:
            states.setdefault(each, {})[K] = count // len(values)
    return states


def allowed(states: States, field: Field) -> States:
    """The states that a chain can take: all of them, unless the second variable is held."""
    if not field.holds:
        return states
    if (v := int(field.value)) not in states:
        raise InputError(f"this chain cannot reach a {field.name} of {v}. Give 0 to {max(states)}, or a longer chain.")
    return {v: states[v]}


def log_shares(states: States, log_u: float, log_y: float) -> dict[tuple[int, int], float]:
    """ln of each level's probability, by K and v. A cold chain keeps its digits, since the counts come in last."""
    gains = {(K, v): log_u * K + log_y * v for v, counts in states.items() for K in counts}
    best = max(gains.values())
    logs = {(K, v): (gain - best) + log(states[v][K]) for (K, v), gain in sorted(gains.items())}
    log_norm = log(sum(map(exp, logs.values())))
    return {level: each - log_norm for level, each in logs.items()}


def polynomial(states: States, y: Any) -> list[Any]:
    """Z's coefficient of each power of u, if v has the weight y^v. They are of y's type, or integers if y is 1."""
    coefficients = [0] * (max(map(max, states.values())) + 1)
    for v, counts in states.items():
        weight = 1 if y == 1 else y**v
        for K, count in counts.items():
            coefficients[K] += count * weight
    return coefficients


class ContactSums(NamedTuple):
    """For each v, its states summed over K with the weights exp(−β a j), where j = `best` − K.

    No field changes these sums, so many fields cost little more than one.
    """

    v: Array
    best: Array  # the K that weighs most: the largest, unless a is negative
    at_best: Array  # the count of the states with j = 0
    excited: Array  # the weight of all others
    first: Array  # Σ j × weight
    second: Array  # Σ j² × weight

    @property
    def weight(self) -> Array:
        return self.at_best + self.excited

    def only(self, v: int) -> "ContactSums":
        return ContactSums(*(each[self.v[:, 0] == v] for each in self))


class Chain:
    """The counts of one chain as arrays. If `exact`, all that follows is in decimals."""

    def __init__(self, states: Mapping[int, Mapping[int, Any]], exact: bool = True) -> None:
        self._states, self._kind = dict(sorted(states.items())), object if exact else float
        self._number: Any = Decimal if exact else float
        self._steps = np.arange(max(map(max, states.values())) + 1).astype(self._kind)[:, None]
        self._terms: dict[bool, tuple[Array, ...]] = {}

    def sums(self, beta: Array, a: Array = 1) -> ContactSums:
        """Every a must have the same sign, or be 0."""
        if (is_attractive := bool(np.all(a >= 0))) not in self._terms:
            self._terms[is_attractive] = self._terms_about(max if is_attractive else min)
        v, best, at_best, terms = self._terms[is_attractive]
        return ContactSums(v, best, at_best, *terms @ np.exp(np.atleast_1d(-beta * abs(a))) ** self._steps)

    def at(self, log_u: Array, log_y: Array = 0.0) -> "Ensemble":
        """In floats, where a state weighs u^K y^v. Every u must be on the same side of 1."""
        return Ensemble(self.sums(1.0, log_u), 1.0, log_u, log_y)

    def _terms_about(self, choose: Any) -> tuple[Array, ...]:
        """Columns of v, the best K and its count. Then the coefficients of the three sums, by |j|."""
        terms, columns = np.full((3, len(self._states), len(self._steps)), self._number(0), self._kind), []
        for row, (v, counts) in enumerate(self._states.items()):
            best = choose(counts)
            columns.append([v, best, self._number(counts[best])])
            for K, count in counts.items():
                if j := best - K:
                    terms[:, row, abs(j)] = [self._number(count * j**power) for power in range(3)]
        return *np.array(columns, self._kind).T[:, :, None], terms


class Moments(NamedTuple):
    mean: Array
    variance: Array


class Ensemble:
    """The distributions of a chain's states. Each result is an array, with a value for each β, a and b."""

    def __init__(self, sums: ContactSums, beta: Array, a: Array, b: Array) -> None:
        self._sums, self._beta, self._a, self._b = sums, beta, a, (b := np.atleast_1d(b))
        gains = a * sums.best + b * sums.v
        # If a tiny field is lost in the sum, the v that it favours must still win.
        ground = np.where(b > 0, len(gains) - 1 - gains[::-1].argmax(axis=0), gains.argmax(axis=0))
        self._K, self._v = sums.best[ground, 0], sums.v[ground, 0]
        self._more_K, self._more_v = sums.best - self._K, sums.v - self._v
        self.ground_gain = a * self._K + b * self._v
        gaps = a * self._more_K + b * self._more_v
        if gaps.dtype == object:  # A power of a decimal is far quicker than an exponential.
            factors = np.where(gaps == 0, 1, np.exp(beta * a) ** self._more_K * np.exp(beta * b) ** self._more_v)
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
        mean, variance = self._moments(1, 0)
        return Moments(self._K + mean, variance)

    def variable(self) -> Moments:
        mean, variance = self._moments(0, 1)
        return Moments(self._v + mean, variance)

    def excitation(self) -> Moments:
        """Of −(a K + b v), less its value in the ground state."""
        return self._moments(-self._a, -self._b)

    def covariance(self) -> tuple[Array, Array, Array]:
        """The variance of K, the covariance of K and v, and the variance of v."""
        K, v = (each - self._mean(each) for each in (self._more_K - self._fewer, self._more_v))
        return self._mean(K * K + self._scatter), self._mean(K * v), self._mean(v * v)

    @cached_property
    def _scatter(self) -> Array:
        """The variance of K for each v."""
        return self._sums.second / self._sums.weight - self._fewer * self._fewer

    def _mean(self, values: Array) -> Array:
        return (self._shares * values).sum(axis=0)

    def _moments(self, of_K: Array, of_v: Array) -> Moments:
        """Of this sum of K and v, less its value in the ground state."""
        offsets = (of_K * self._more_K + of_v * self._more_v) - of_K * self._fewer
        mean = self._mean(offsets)
        return Moments(mean, self._mean((offsets - mean) ** 2 + of_K * of_K * self._scatter))
