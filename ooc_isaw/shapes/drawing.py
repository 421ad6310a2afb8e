"""Random chains: at a given level, in the ground state, or at a temperature. No count ever comes from them."""

import math
import time
from collections.abc import Mapping, Sequence
from functools import cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from ooc_isaw.analysis.calls import analysis
from ooc_isaw.analysis.fields import ChainLengths, Point, lengths_of, points
from ooc_isaw.analysis.ranges import MOST_ROWS, Numbers, Quantity
from ooc_isaw.analysis.report import row
from ooc_isaw.analysis.weights import States, held_at, level_counts, log_shares, states_of
from ooc_isaw.arguments import flag, shown, whole_number
from ooc_isaw.errors import InputError, IsawError
from ooc_isaw.models.definition import Model
from ooc_isaw.models.density import DensityOfStates, as_table, model_of
from ooc_isaw.models.registry import VARIABLE_KEYS, require
from ooc_isaw.results.lengths import format_lengths
from ooc_isaw.results.table import RowKey, row_name
from ooc_isaw.shapes.sampler import chains_at, prepare
from ooc_isaw.units import Duration, duration_text, seconds_in

TIME_LIMIT = "60s"
_CONTACTS = Quantity("K", "number of contacts", "0", "1000", whole=True)


class Sample(NamedTuple):
    """One random chain. `sites` is an array with x and y for each monomer, of which the first is at the origin."""

    N: int
    K: int
    sites: Any


class WantedShapes(NamedTuple):
    """Chains of one length, from one distribution."""

    N: int
    states: States  # those that they may take
    point: Point | None  # None if all chains are equally likely


@analysis(held=True)
def random_shapes(
    table: DensityOfStates,
    N: ChainLengths = None,
    *,
    K: Numbers = None,
    ground_state: bool = False,
    where: Mapping[str, int] | str | None = None,
    T: Numbers = None,
    u: Numbers = None,
    y: Numbers = None,
    count: int = 1,
    seed: int | None = None,
    time_limit: Duration = TIME_LIMIT,
    **fields: Numbers,
) -> list[Any]:
    """`count` random chains of N monomers, by default the longest, for each N, K, temperature and field.

    K or `ground_state` fixes the contacts, and `where` other variables. What stays free follows T and the fields, or
    u and y. Without those all chains are equally likely. Each is a `Sample`, with any other variables after K.
    """
    asked = wanted_shapes(table, N, K, ground_state, where, count, T=T, u=u, y=y, **fields)
    return draw(table, asked, count, seed, time_limit)


def wanted_shapes(
    table: DensityOfStates, N: Any, K: Numbers, ground_state: bool, where: Any, count: int, **weights: Numbers
) -> list[WantedShapes]:
    model, lengths = model_of(as_table(table)), lengths_of(table, N)
    require(model, "random shapes", lambda model: not model.confinement)
    if flag(ground_state, "ground_state") and K is not None:
        raise InputError("K and the ground state each fix the contacts. Give only one.")
    contacts: list[Any] = [None] if K is None else [*map(int, _CONTACTS.several(K))]
    if not contacts:
        raise InputError("K is empty. Give at least one number of contacts.")
    grid: list[Any] = points(table, **weights) if any(each is not None for each in weights.values()) else [None]
    if (monomers := whole_number(count, "count", 1) * sum(lengths) * len(contacts) * len(grid)) > MOST_ROWS:
        raise InputError(f"that is {monomers:,} monomers, and the most is {MOST_ROWS:,}. Ask for fewer shapes.")
    fixed, chains = _fixed(model, where), {length: states_of(table, length) for length in lengths}

    @cache
    def states(N: int, K: int | None, *held: tuple[int, int]) -> States:
        return _narrowed(model, N, chains[N], K, ground_state, dict(held))

    cases = product(lengths, contacts, grid)
    return [WantedShapes(N, states(N, K, *_held(point, fixed).items()), point) for N, K, point in cases]


def draw(
    table: DensityOfStates, asked: Sequence[WantedShapes], count: int, seed: int | None, time_limit: Duration
) -> list[Any]:
    """Each chain's level is drawn from the exact table, and then the sampler finds a chain at that level."""
    random = np.random.default_rng(None if seed is None else whole_number(seed, "seed", 0))
    model, seconds, samples = model_of(table), seconds_in(time_limit, "the time limit"), list[Any]()
    prepare()
    until = time.monotonic() + seconds
    for N, states, point in asked:
        shares = log_shares(states, point.log_weights if point else ())
        possible = list(shares)
        levels = [possible[place] for place in random.choice(len(possible), count, p=np.exp([*shares.values()]))]
        chains = dict(chains_at(model, N, level_counts(states_of(table, N)), levels, random, until))
        if len(chains) < count:
            left = [level for place, level in enumerate(levels) if place not in chains]
            raise _out_of_time(model, N, left[0], len(samples) + len(chains), count * len(asked), seconds)
        samples += [
            row(Sample, N=N, **dict(zip(model.keys, level, strict=True)), sites=chains[place])
            for place, level in enumerate(levels)
        ]
    return samples


def _out_of_time(model: Model, N: int, level: RowKey, found: int, wanted: int, seconds: float) -> IsawError:
    name, limit = f"N = {N}, {row_name(model.keys, level)}", duration_text(seconds)
    if not found:
        return IsawError(
            f"{name} was not reached often enough for a fair sample in {limit}. Such chains exist, but are hard to "
            "find. Give a longer time limit, or choose a shorter chain or a less extreme level.",
            option="--time-limit",
        )
    return IsawError(
        f"only {found:,} of {wanted:,} shapes were drawn in {limit}, and {name} was among those left. "
        f"Give a time limit of {math.ceil(1.5 * seconds * wanted / found)}s or so, or ask for fewer.",
        option="--time-limit",
    )


def _fixed(model: Model, where: Any) -> dict[int, int]:
    """The values that `where` gives to variables, by their places."""
    if where is None:
        return {}
    pairs: list[tuple[Any, Any]] = [*where.items()] if isinstance(where, Mapping) else []
    for item in where.split(",") if isinstance(where, str) else ():
        name, _, text = (part.strip() for part in item.partition("="))
        pairs.append((name, int(text) if len(text) < 10 and text.removeprefix("-").isdecimal() else None))
    require(model, "variable to fix", lambda model: model.variables)
    keys, values = model.keys[1:], dict(pairs)
    for name in (name for name in values if name in VARIABLE_KEYS):
        require(model, f"shapes by {name}", lambda model, name=name: name in model.keys)  # type: ignore[misc]
    if not 0 < len(values) == len(pairs) or any(name not in keys or value is None for name, value in pairs):
        example = ",".join(f"{key}=4" for key in keys)
        raise InputError(f"`where` must fix a variable, as {example} does, not {shown(where)}.")
    return {keys.index(name): whole_number(value, name, -(10**9)) for name, value in pairs}


def _held(point: Point | None, fixed: dict[int, int]) -> dict[int, int]:
    """An argument such as `distance` fixes a variable too."""
    if point is None:
        return fixed
    for field in (point.fields[place] for place in fixed.keys() & point.setting.held):
        raise InputError(f"`where` and the {field.name} each fix {field.variable.key}. Give only one.")
    return fixed | point.setting.held


def _narrowed(model: Model, N: int, states: States, K: int | None, ground_state: bool, held: dict[int, int]) -> States:
    """Those with this K, unless it is None, and with these values of the variables at these places."""
    also = ""
    for place, value in held.items():
        key, values = model.variables[place].key, {v[place] for v in states}
        if not (states := held_at(states, {place: value})):
            raise InputError(
                f"no chain of N = {N}{also} has {key} = {value}. Choose from {min(values)} to {max(values)}."
            )
        also += f" and {key} = {value}"
    possible = set[int]().union(*states.values())
    if (K := max(possible) if ground_state else K) is None:
        return states
    if K not in possible:
        raise InputError(
            f"none of the {model.noun} of N = {N}{also} has K = {K}. "
            f"Choose among K = {format_lengths(possible)}, or ask for the ground state."
        )
    return at_contacts(states, K)


def at_contacts(states: States, K: int) -> States:
    return {v: {K: counts[K]} for v, counts in states.items() if K in counts}
