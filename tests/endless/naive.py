"""Slow references for the endless chain, which share nothing with the package.

Sites are numbered along the rows. Site i neighbours i + 1 and i + L, but in a slit not i + 1 at the end of a row.
"""

from functools import cache
from itertools import combinations
from math import log, prod

import numpy as np


def later_neighbours(site, L, is_slit):
    return [site + L] + [site + 1] * (not is_slit or (site + 1) % L != 0)


def paths(path, taken, neighbours):
    """Every self-avoiding path that begins so."""
    yield path
    for site in neighbours[path[-1]]:
        if site not in taken and site not in path:
            yield from paths((*path, site), taken, neighbours)


def explicit_sum(L, legs, sites, x, u, is_slit=False, loop=0):
    """The weight of all sets of chains that enter from the row before site 0, and end in the last L of the `sites`.

    Without legs they are rings around the cylinder. Each other site of the row before is summed over empty and full.
    """
    before = range(-L, 0)
    later = {i: [j for j in later_neighbours(i, L, is_slit) if 0 <= j < sites] for i in range(-L, sites)}
    neighbours = {i: later[i] + [j for j in range(max(i, 0)) if i in later[j]] for i in later}

    def weight(chains, bonds):
        full = {site for chain in chains for site in chain}
        pairs = sum(j in full for i in full for j in later[i])
        blanks = prod(1 + u ** sum(j in full for j in later[i]) for i in before if i not in full)
        return x ** sum(site >= 0 for site in full) * u ** (pairs - bonds) * blanks

    def open_chains(starts, chains):
        if not starts:
            return weight(chains, sum(len(chain) - 1 for chain in chains))
        every = paths(starts[:1], {site for chain in chains for site in chain}, neighbours)
        return sum(open_chains(starts[1:], [*chains, path]) for path in every if path[-1] >= sites - L)

    def rings(lowest, chains):
        total = loop ** len(chains) * weight(chains, sum(map(len, chains)))
        taken = {site for chain in chains for site in chain}
        for first in {*range(lowest, sites)} - taken:
            for path in paths((first,), taken | {*range(first)}, neighbours):
                steps = np.diff([*path, first])
                if len(path) > 2 and first in neighbours[path[-1]] and steps[np.abs(steps) == 1].sum() == L:
                    total += rings(first + 1, [*chains, path])
        return total

    return sum(open_chains(starts, []) for starts in combinations(before, legs)) if legs else rings(0, [])


def _moves(state, is_first, is_last):
    """A state has the tops of the last L sites, and then the bond to the right.

    Each is 0, "full", "leg", or a number that the two ends of an arc share. It gives monomers and contacts too.
    """
    below, *tops, left = state
    stems = [each for each in (below, left) if each not in (0, "full")]
    contacts = (below == "full") + (not left and tops[-1] != 0 and not is_first)
    if len(stems) == 2:
        if below != left:  # Neither a ring, nor two legs.
            kept, lost = (below, left) if below == "leg" else (left, below)
            yield [*(kept if each == lost else each for each in tops), "full", 0], 1, contacts
    elif stems:
        yield [*tops, stems[0], 0], 1, contacts
        if not is_last:
            yield [*tops, "full", stems[0]], 1, contacts
    else:
        yield [*tops, 0, 0], 0, 0
        if not is_last:
            yield [*tops, -1, -1], 1, contacts


@cache
def _site_matrices(L, legs, is_slit):
    """For each site of a row, its moves as source, target, monomers and contacts. Then the number of states."""
    states = [("leg",) * legs + (0,) * (L + 1 - legs)]
    places, row = {states[0]: 0}, [[] for _ in range(L)]
    for source, state in enumerate(states):
        for column, moves in enumerate(row):
            is_first, is_last = is_slit and column == 0, is_slit and column == L - 1
            for new, monomers, contacts in _moves(state, is_first, is_last):
                new = tuple(each if each in (0, "full", "leg") else 1 + new.index(each) for each in new)
                if new not in places:
                    places[new] = len(states)
                    states.append(new)
                moves.append((source, places[new], monomers, contacts))
    return [np.transpose(moves) for moves in row], len(states)


def log_eigenvalue(L, legs, x, u, is_slit=False):
    """For a row, with states that are connections. Its entries are positive, so repeated squaring loses nothing."""
    row, size = _site_matrices(L, legs, is_slit)
    matrix = np.eye(size)
    for source, target, monomers, contacts in row:
        site = np.zeros((size, size))
        np.add.at(site, (target, source), x**monomers * float(u) ** contacts)
        matrix = site @ matrix
    reached = np.arange(size) == 0
    for _ in range(4 * L):
        reached |= matrix @ reached > 0
    matrix, total = matrix[np.ix_(reached, reached)], 0.0
    for power in range(56):
        total += log(largest := matrix.max()) / 2**power
        matrix = np.linalg.matrix_power(matrix / largest, 2)
    return total
