import itertools
import math
import pickle
from collections import Counter
from functools import cache

import numpy as np
import pytest

from ooc_isaw import InputError, IsawError, shipped_table, thermodynamics
from ooc_isaw.analysis.weights import level_counts, states_of
from ooc_isaw.models.definition import Step
from ooc_isaw.models.registry import MODELS
from ooc_isaw.shapes import moves, sampler
from ooc_isaw.shapes.drawing import random_shapes
from tests.results.tables import table_of

STEPS = (1, 1j, -1, -1j)


@cache
def all_walks(N):
    """By their contacts. A site is a complex number."""
    if N == 1:
        return {0: [(0j,)]}
    found = {}
    for K, walks in all_walks(N - 1).items():
        for walk in walks:
            taken = set(walk)
            for site in {walk[-1] + step for step in STEPS} - taken:
                touched = (site + 1 in taken) + (site - 1 in taken) + (site + 1j in taken) + (site - 1j in taken)
                found.setdefault(K + touched - 1, []).append((*walk, site))
    return found


def variables_of(model, chain):
    steps = [0, *(after - before for before, after in itertools.pairwise(chain))]
    turns = [at > 1 and step != steps[at - 1] for at, step in enumerate(steps)]
    rows = [*zip(np.imag(chain), np.real(steps), turns, [site == chain[-1] for site in chain], strict=True)]
    return tuple(sum(variable.gain(Step(*row)) for row in rows) for variable in model.variables)


def belongs(model, chain):
    return (not model.is_closed or abs(chain[-1]) == 1) and (not model.has_wall or min(np.imag(chain)) == 0)


def chain_of(sample):
    return tuple(sample.sites @ (1, 1j))


def assert_is_chain(model, sample):
    chain = chain_of(sample)
    assert chain[0] == 0 and len({*chain}) == len(chain) == sample.N and belongs(model, chain)
    assert all(abs(after - before) == 1 for before, after in itertools.pairwise(chain))
    touching = sum(abs(first - second) == 1 for first, second in itertools.combinations(chain, 2))
    assert touching - (sample.N - 1) - model.is_closed == sample.K
    assert tuple(getattr(sample, key) for key in model.keys[1:]) == variables_of(model, chain)


def assert_follows(seen, chances):
    """By χ², within four standard deviations either way. Correlated samples would make it too large."""
    assert seen.keys() <= chances.keys()
    draws, freedom = sum(seen.values()), len(chances) - 1
    chi2 = sum((seen[key] - draws * chance) ** 2 / (draws * chance) for key, chance in chances.items())
    assert abs((chi2 / freedom) ** (1 / 3) - 1 + 2 / (9 * freedom)) < 4 * math.sqrt(2 / (9 * freedom))


def check_uniform(name, K, each):
    model, table = MODELS[name], table_of(name)
    chains = [chain for chain in all_walks(table.N)[K + model.is_closed] if belongs(model, chain)]
    assert len(chains) == table.count()[K] * (2 * table.N if model.is_closed else 1)
    samples = random_shapes(table, K=K, count=each * len(chains), seed=1)
    assert_follows(Counter(map(chain_of, samples)), dict.fromkeys(chains, 1 / len(chains)))
    repeats = sum(chain_of(first) == chain_of(second) for first, second in itertools.pairwise(samples))
    assert repeats < each + 5 * math.sqrt(each)


@pytest.mark.parametrize("name", MODELS)
def test_ground_states_are_uniform_and_independent(name):
    check_uniform(name, max(table_of(name).count()), 6)


@pytest.mark.slow
@pytest.mark.parametrize("name", MODELS)
def test_less_compact_chains_are_uniform_and_independent(name):
    for K in list(table_of(name).count())[-3:-1]:
        check_uniform(name, K, 4)


@pytest.mark.parametrize("name", MODELS)
def test_the_gain_of_a_model_sorts_walks_as_its_table_does(name):
    model, N = MODELS[name], 8
    levels = Counter(
        (variables_of(model, chain), K - model.is_closed)
        for K, chains in all_walks(N).items()
        for chain in chains
        if belongs(model, chain)
    )
    roots = 2 * N if model.is_closed else 1
    assert levels == {(v, K): n * roots for v, each in states_of(table_of(name), N).items() for K, n in each.items()}


@pytest.mark.parametrize("name", MODELS)
def test_every_level_of_the_shortest_chains_is_reached(name):
    model, table = MODELS[name], table_of(name)
    for N in table.lengths[:5]:
        for v, counts in states_of(table, N).items():
            where = dict(zip(model.keys[1:], v, strict=True)) or None
            samples = random_shapes(table, N, K=list(counts), where=where, seed=N)
            assert [sample.K for sample in samples] == list(counts)
            assert {variables_of(model, chain_of(sample)) for sample in samples} == {v}
            for sample in samples:
                assert_is_chain(model, sample)


@pytest.mark.parametrize("name", MODELS)
def test_the_compiled_moves_are_those_of_the_source(name, monkeypatch):
    counts = level_counts(states_of(table_of(name), 10))
    monkeypatch.setattr(sampler, "_MOVES_AT_ONCE", 1500)

    def state():
        rules = sampler._rules(MODELS[name], 10, counts, {max(counts): 1})
        walker = sampler._Walker(rules, np.random.default_rng(0), math.inf)
        walker.move(10**9)
        return [each.tolist() for each in walker._state]

    compiled = state()
    monkeypatch.setattr(moves, "compiled_wander", lambda: moves.wander)
    assert state() == compiled


@pytest.mark.parametrize(("K", "count"), [(5, 2000), pytest.param(25, 2000, marks=pytest.mark.slow), (25, 200)])
def test_the_mean_size_is_the_exact_one(K, count):
    table = shipped_table()
    sizes = [sample.sites.var(axis=0).sum() for sample in random_shapes(table, 40, K=K, count=count, seed=1)]
    assert np.mean(sizes) == pytest.approx(table.gyration(40)[K] / table.count(40)[K] / 40**2, rel=0.03)
    assert abs(np.corrcoef(sizes[1:], sizes[:-1])[0, 1]) < 4 / math.sqrt(count)


@pytest.mark.slow
@pytest.mark.parametrize(("N", "below_most"), [(50, 0), (45, 1)])
def test_compact_chains_fill_each_box_as_often_as_they_should(N, below_most):
    table = shipped_table()
    K = max(table.count(N)) - below_most
    samples = random_shapes(table, N, K=K, count=1000, seed=1, time_limit="10m")
    chances = {(w, h): n / table.count(N)[K] for (w, h, contacts), n in table.by_box(N).items() if contacts == K}
    assert_follows(Counter(tuple(sorted(np.ptp(sample.sites, axis=0) + 1)) for sample in samples), chances)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "N"), [("walk", 61), ("ring", 60)])
def test_every_number_of_contacts_of_a_long_chain(name, N):
    table = shipped_table(name)
    for sample in random_shapes(table, N, K=list(table.count(N)), seed=1, time_limit="10m"):
        assert_is_chain(MODELS[name], sample)


@pytest.mark.parametrize("name", MODELS)
def test_a_thermal_ensemble_has_the_exact_means(name):
    table, variables = table_of(name), MODELS[name].variables
    field = {variable.field: 0.7 for variable in variables}
    samples, exact = (
        random_shapes(table, 10, T=0.9, count=1000, seed=2, **field),
        thermodynamics(table, 0.9, 10, **field),
    )
    means = {"K": getattr(exact, "contacts", -exact.energy)} | {
        each.key: getattr(exact, each.mean) for each in variables
    }
    for key, mean in means.items():
        values = [getattr(sample, key) for sample in samples]
        assert abs(np.mean(values) - mean) < 4 * np.std(values) / math.sqrt(len(values))
    assert_is_chain(MODELS[name], samples[0])


def test_a_thermal_ensemble_is_right_chain_by_chain():
    weights = {chain: 2.0**K for K, chains in all_walks(6).items() for chain in chains}
    seen = Counter(map(chain_of, random_shapes(table_of("walk"), 6, u=2, count=4000, seed=3)))
    assert_follows(seen, {chain: weight / sum(weights.values()) for chain, weight in weights.items()})


def test_the_extremes_of_temperature_and_field():
    walks, pulled = table_of("walk"), table_of("pulled")
    assert [each.K for each in random_shapes(walks, T=1e-6, count=2) + random_shapes(walks, u=1e-6)] == [6, 6, 0]
    assert [each.x for each in random_shapes(pulled, T=1e-6, force=[1e6, -1e6])] == [11, -11]
    assert {each.x for each in random_shapes(pulled, T=1, distance=3, count=4)} == {3}
    assert random_shapes(pulled, ground_state=True, where="x=-11")[0].K == 0


def test_either_variable_of_a_peeled_chain_can_be_fixed():
    table = table_of("peeled")
    for arguments in {"where": "height=4, visits=3"}, {"where": {"visits": 3}, "T": 1, "distance": 4}:
        for sample in random_shapes(table, count=3, seed=1, **arguments):
            assert (sample.visits, sample.height, sample.sites[-1, 1]) == (3, 4, 4)
            assert_is_chain(MODELS["peeled"], sample)


def test_a_seed_gives_the_same_shapes_whatever_the_time_limit():
    def drawn(seed, **more):
        return [chain_of(each) for each in random_shapes(table_of("walk"), [9, 12], T=1, count=4, seed=seed, **more)]

    assert drawn(5) == drawn(np.int64(5), time_limit="1h") != drawn(6)
    assert [len(chain) for chain in drawn(5)] == [9] * 4 + [12] * 4


def test_a_sample_survives_a_pickle():
    (sample,) = random_shapes(table_of("wall"), K=2)
    copy = pickle.loads(pickle.dumps(sample))
    assert copy._fields == ("N", "K", "visits", "sites") and (copy.sites == sample.sites).all()


@pytest.mark.parametrize(
    ("limit", "words"), [(2, "N = 40, K = 28 was not reached"), (200, r"only \d+ of 5,000 shapes")]
)
def test_the_time_limit_says_what_was_left(monkeypatch, limit, words):
    monkeypatch.setattr("time.monotonic", itertools.count().__next__)
    with pytest.raises(IsawError, match=words) as raised:
        random_shapes(shipped_table(), 40, ground_state=True, count=5000, seed=1, time_limit=limit)
    assert raised.value.status == 1 and "time limit" in str(raised.value) and raised.value.option == "--time-limit"


@pytest.mark.parametrize(
    ("name", "arguments", "words"),
    [
        ("walk", {"K": 7}, "none of the walks of N = 12 has K = 7. Choose among K = 0-6"),
        ("ring", {"N": 8, "K": 1}, "Choose among K = 0,2"),
        ("ring", {"N": 7}, "no rings of N = 7"),
        ("walk", {"N": 13}, "N = 1-12, not for N = 13"),
        ("walk", {"K": 1, "ground_state": True}, "Give only one"),
        ("walk", {"K": 1.5}, "not a whole number"),
        ("walk", {"K": []}, "K is empty"),
        ("walk", {"count": 0}, "at least 1"),
        ("walk", {"count": 10**9}, "fewer shapes"),
        ("walk", {"seed": -1}, "at least 0"),
        ("walk", {"time_limit": "soon"}, "a time above zero"),
        ("walk", {"where": "visits=2"}, "use wall"),
        ("pulled", {"where": "visits=2"}, "use wall"),
        ("wall", {"where": "4"}, "as visits=4 does"),
        ("wall", {"where": {"visits": 13}}, "Choose from 1 to 12"),
        ("pulled", {"where": "x=1", "T": 1, "distance": 2}, "each fix x"),
        ("peeled", {"where": "visits=9,height=4"}, "N = 12 and visits = 9 has height = 4. Choose from 0 to 3"),
        ("peeled", {"where": "visits=2,visits=3"}, "as visits=4,height=4 does"),
        ("walk", {"T": 1, "force": 1}, "use pulled"),
    ],
)
def test_refusals(name, arguments, words):
    with pytest.raises(InputError, match=words):
        random_shapes(table_of(name), **arguments)
