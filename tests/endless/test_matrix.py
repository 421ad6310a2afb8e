"""The matrix against explicit enumeration, and its eigenvalues against a matrix of connections and against ARPACK."""

from itertools import count
from math import exp, log, sqrt

import numpy as np
import pytest
from scipy.sparse.linalg import LinearOperator, eigs

from ooc_isaw.endless import eigenvalue, layout, matrix
from ooc_isaw.endless.eigenvalue import NoConvergence, leading_logarithm
from ooc_isaw.endless.matrix import Matrix
from ooc_isaw.endless.workspace import Resources, Workspace
from tests.endless import naive


@pytest.fixture(scope="module")
def space():
    with Workspace([9], Resources(workers=3)) as space:
        yield space


def summed(space, L, legs, steps, x, u, **kind):
    """From the bare legs to the bare legs."""
    made = Matrix(space, L, legs, **kind)
    bare = np.full(made.layout.size, np.nan, complex)
    made.layout.write_bare_legs(bare)
    vector = bare.copy()
    for _ in range(steps):
        made.step(vector, made.step_weights(x, u))
    return vector @ bare


@pytest.mark.parametrize("u", [0.6, 1.9])
@pytest.mark.parametrize(("L", "legs", "turns"), [(3, 1, 7), (4, 1, 5), (4, 2, 4), (4, 3, 4), (5, 2, 3), (7, 1, 2)])
def test_a_cylinder_sums_the_chains_that_are_enumerated(space, L, legs, turns, u):
    expected = naive.explicit_sum(L, legs, turns * (L - 1), 0.43, u)
    assert summed(space, L, legs, turns, 0.43, u) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("loop", [-sqrt(2), 1])
@pytest.mark.parametrize(("L", "turns"), [(3, 7), (4, 5), (5, 4)])
def test_only_rings_around_the_cylinder_count(space, L, turns, loop):
    expected = naive.explicit_sum(L, 0, turns * (L - 1), 0.7, 1.4, loop=loop)
    assert expected != pytest.approx(2**L)  # which is the weight without rings
    assert summed(space, L, 0, turns, 0.7, 1.4, loop=loop) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("legs", [1, 2])
@pytest.mark.parametrize(("D", "steps"), [(2, 6), (3, 3), (4, 1), (5, 1)])
def test_a_slit_sums_the_chains_that_are_enumerated(space, D, steps, legs):
    expected = naive.explicit_sum(D, legs, steps * D * (D - 1), 0.43, 1.9, is_slit=True)
    assert summed(space, D, legs, steps, 0.43, 1.9, is_slit=True) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("slots", [1, 2, 3, 4])
def test_groups_and_batches_change_nothing(space, monkeypatch, slots):
    """So a narrow cylinder takes the paths of a wide one: three groups or more, and many batches on several threads."""
    expected = summed(space, 9, 1, 4, 0.31, 1.9)
    monkeypatch.setattr(layout, "_LARGEST_GROUP", slots)
    monkeypatch.setattr(matrix, "_SMALLEST_BATCH", 100)
    assert summed(space, 9, 1, 4, 0.31, 1.9) == pytest.approx(expected, rel=1e-13)


@pytest.mark.parametrize("L", [2, 7, 12, 16])
def test_the_states_are_counted_before_the_work(L):
    sizes = [layout.Layout(L, legs).size for legs in (0, 1, 2)]
    assert sizes == [layout.count_states(L, legs) for legs in (0, 1, 2)] and sizes[0] == max(sizes)


@pytest.mark.parametrize("legs", [1, 2])
@pytest.mark.parametrize("is_slit", [False, True])
@pytest.mark.parametrize(("L", "u"), [(4, 1e-3), (4, 2), (4, 1e5), (5, 1), (5, 30)])
def test_arrows_give_the_eigenvalue_of_connections(space, L, u, is_slit, legs):
    x = 1 / (1.4 * max(u, 1) ** (1 - is_slit / L) + 0.8)
    found = Matrix(space, L, legs, is_slit=is_slit).log_eigenvalue(x, u, 1e-11)
    assert found == pytest.approx(naive.log_eigenvalue(L, legs, x, u, is_slit), abs=3e-11)


@pytest.mark.parametrize(("legs", "x", "u"), [(0, 0.379, 1), (1, 0.305, 2), (2, 0.134, 5)])
def test_the_solver_agrees_with_arpack(space, legs, x, u):
    made = Matrix(space, 7, legs, loop=2 if legs else -sqrt(2))

    def turned(vector):
        made.step(vector := vector.copy(), made.step_weights(x, u))
        return vector

    operator = LinearOperator((made.layout.size,) * 2, turned, dtype=complex)
    start = np.random.default_rng(1).random(made.layout.size)
    (largest,) = eigs(operator, 1, v0=start, tol=1e-13, return_eigenvectors=False)
    assert made.log_eigenvalue(x, u, 1e-11) == pytest.approx(np.log(largest) * 7 / 6, abs=3e-11)


def powers_of(values, shares):
    modes = np.random.default_rng(0).normal(size=(40, len(values)))
    return (((modes @ (np.array(shares) * np.array(values) ** step)).real, 0.0) for step in count(1))


def test_the_leading_mode_is_found_beside_a_close_one_and_its_own_negative():
    powers = powers_of([1.01, 1.0099, -1.01, 0.9j, 0.5], [1e-3, 1, 5, 1, 1])
    assert leading_logarithm(powers, 1e-9) == pytest.approx(log(1.01), abs=1e-8)


@pytest.mark.parametrize("values", [[np.exp(0.3j)], [-1.0], [0.0], [np.nan]])
def test_no_figure_without_a_positive_leading_eigenvalue(monkeypatch, values):
    monkeypatch.setattr(eigenvalue, "MOST_STEPS", 100)
    modes = np.exp(1j * np.arange(40))
    with pytest.raises(NoConvergence):
        leading_logarithm((((modes * values[0] ** step).real, 0.0) for step in count(1)), 1e-9)


def test_the_divisors_are_put_back():
    assert leading_logarithm(((np.ones(5), 2.5) for _ in count()), 1e-12) == pytest.approx(log(exp(2.5)))
