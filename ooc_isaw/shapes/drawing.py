"""Random chains: at a given level, in the ground state, or at a temperature. No count ever comes from them."""

import math
import time
from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from ooc_isaw.analysis.calls import analysis
from ooc_isaw.analysis.fields import ChainLengths, lengths_of, points
from ooc_isaw.analysis.ranges import DEFAULT_STEPS, MOST_ROWS, Numbers, Quantity, check_rows
from ooc_isaw.analysis.report import row
from ooc_isaw.analysis.weights import states_of
from ooc_isaw.arguments import flag, shown, whole_number
from ooc_isaw.errors import InputError, IsawError
from ooc_isaw.models.definition import Model
from ooc_isaw.models.density import DensityOfStates, as_table, model_of
from ooc_isaw.models.registry import MODELS, require
from ooc_isaw.results.lengths import format_lengths
from ooc_isaw.results.table import row_name
from ooc_isaw.shapes.sampler import LevelKey, chains_at, prepare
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
    chances: dict[LevelKey, float]
    columns: Mapping[str, Any]  # The temperature and the field, or the weights, if any were given.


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

    K or `ground_state` fixes the contacts, and `where` the second variable. What stays free follows T and the field, or
    u and y. Without those all chains are equally likely. Each is a `Sample`, with any second variable after K.
    """
    asked = requests(table, N, K, ground_state, where, T=T, u=u, y=y, **fields)
    return draw(table, asked, count, seed, time_limit)


def requests(
    table: DensityOfStates, N: Any, K: Numbers, ground_state: bool, where: Any, **weights: Numbers
) -> list[WantedShapes]:
    model, lengths = model_of(as_table(table)), lengths_of(table, N)
    if flag(ground_state, "ground_state") and K is not None:
        raise InputError("--K and --ground-state each fix the contacts. Give only one.")
    contacts: list[Any] = [None] if K is None else [*map(int, _CONTACTS.several(K, DEFAULT_STEPS))]
    if not contacts:
        raise InputError("K is empty. Give at least one number of contacts.")
    fixed = _fixed(model, where)
    is_weighted = any(value is not None for value in weights.values())
    grid: list[Any] = points(table, DEFAULT_STEPS, **weights) if is_weighted else [None]
    check_rows(sum(lengths) * len(contacts) * len(grid))
    found = []
    for length in lengths:
        counts = _counts(table, length)
        for each, point in product(contacts, grid):
            held = _held(model, point, fixed)
            levels = _levels(model, length, counts, each, ground_state, held)
            chances = _chances({level: counts[level] for level in levels}, *(point.log_weights if point else (0, 0)))
            found.append(WantedShapes(length, chances, point.columns if point else {}))
    return found


def draw(
    table: DensityOfStates, asked: Sequence[WantedShapes], count: int, seed: int | None, time_limit: Duration
) -> list[Any]:
    """Each chain's level is drawn from the exact table, and then the sampler finds a chain at that level."""
    model, count = model_of(table), whole_number(count, "--count", 1)
    if (monomers := count * sum(request.N for request in asked)) > MOST_ROWS:
        raise InputError(f"that is {monomers:,} monomers, and the most is {MOST_ROWS:,}. Give a smaller --count.")
    random = np.random.default_rng(None if seed is None else whole_number(seed, "--seed", 0))
    seconds, samples = seconds_in(time_limit, "--time-limit"), list[Any]()
    prepare()
    until = time.monotonic() + seconds
    for N, chances, _ in asked:
        possible = list(chances)
        levels = [possible[place] for place in random.choice(len(possible), count, p=list(chances.values()))]
        chains = dict(chains_at(model, N, _counts(table, N), levels, random, until))
        if len(chains) < count:
            left = [level for place, level in enumerate(levels) if place not in chains]
            raise _out_of_time(model, N, left[0], len(samples) + len(chains), count * len(asked), seconds)
        samples += [
            row(Sample, N=N, **dict(zip(model.keys, level, strict=False)), sites=chains[place])
            for place, level in enumerate(levels)
        ]
    return samples


def _out_of_time(model: Model, N: int, level: LevelKey, found: int, wanted: int, seconds: float) -> IsawError:
    name, limit = f"N = {N}, {row_name(model.keys, level[: len(model.keys)])}", duration_text(seconds)
    if not found:
        return IsawError(
            f"{name} was not reached often enough for a fair sample in {limit}. Such chains exist, but are hard to "
            "find. Give a longer --time-limit, or choose a shorter chain or a less extreme level."
        )
    return IsawError(
        f"only {found:,} of {wanted:,} shapes were drawn in {limit}, and {name} was among those left. "
        f"Give --time-limit {math.ceil(1.5 * seconds * wanted / found)}s or so, or a smaller --count."
    )


def _counts(table: DensityOfStates, N: int) -> dict[LevelKey, int]:
    return dict(sorted(((K, v), count) for v, counts in states_of(table, N).items() for K, count in counts.items()))


def _fixed(model: Model, where: Any) -> int | None:
    """The value that `where` gives to the second variable."""
    if where is None:
        return None
    name, value = "", None
    if isinstance(where, str):
        name, _, text = (part.strip() for part in where.partition("="))
        value = int(text) if len(text) < 10 and text.removeprefix("-").isdecimal() else None
    elif isinstance(where, Mapping) and len(where) == 1:
        ((name, value),) = where.items()
    require(model, "second variable for --where", lambda model: model.variable)
    if any(name in other.keys[1:] for other in MODELS.values()):
        require(model, f"shapes by {name}", lambda model: name in model.keys)
    if name != model.keys[1] or value is None:
        raise InputError(f"--where must fix the second variable, as {model.keys[1]}=4 does, not {shown(where)}.")
    return whole_number(value, name, -(10**9))


def _held(model: Model, point: Any, fixed: int | None) -> int | None:
    """An argument such as `distance` fixes the second variable too."""
    if point is None or model.variable is None or model.variable.held not in point.columns:
        return fixed
    if fixed is not None:
        raise InputError(f"--where and --{model.variable.held} each fix {model.variable.key}. Give only one.")
    return int(point.columns[model.variable.held])


def _levels(
    model: Model, N: int, counts: Mapping[LevelKey, int], K: int | None, ground_state: bool, v: int | None
) -> list[LevelKey]:
    if not (levels := [level for level in counts if v in (None, level[1])]):
        least, most = (pick(each for _, each in counts) for pick in (min, max))
        raise InputError(f"no chain of N = {N} has {model.keys[1]} = {v}. Choose from {least} to {most}.")
    K = max(levels)[0] if ground_state else K
    if not (chosen := [level for level in levels if K in (None, level[0])]):
        also = "" if v is None else f" and {model.keys[1]} = {v}"
        raise InputError(
            f"none of the {model.noun} of N = {N}{also} has K = {K}. "
            f"Choose among K = {format_lengths(each for each, _ in levels)}, or give --ground-state."
        )
    return chosen


def _chances(counts: Mapping[LevelKey, int], log_u: float, log_y: float) -> dict[LevelKey, float]:
    """The weights are taken relative to the best before the counts come in, so that a cold chain keeps its digits."""
    weights = {(K, v): log_u * K + log_y * v for K, v in counts}
    best = max(weights.values())
    shares = {level: count * math.exp(weights[level] - best) for level, count in counts.items()}
    total = sum(shares.values())
    return {level: share / total for level, share in shares.items() if share}
