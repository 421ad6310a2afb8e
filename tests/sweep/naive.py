"""Every walk, visited one by one."""

import functools
from collections import Counter

STEPS = (1, 1j, -1, -1j)


def _walks(N, walk, contacts, lowest):
    yield walk, contacts
    for site in (walk[-1] + step for step in STEPS if len(walk) < N):
        if site not in walk and site.imag >= lowest:
            yield from _walks(N, [*walk, site], contacts + sum(site + step in walk for step in STEPS) - 1, lowest)


@functools.cache
def at_a_wall(N):
    return Counter((len(walk), K, sum(site.imag == 0 for site in walk)) for walk, K in _walks(N, [0j], 0, 0))


@functools.cache
def peeled(N):
    walks = _walks(N, [0j], 0, 0)
    return Counter((len(walk), K, sum(site.imag == 0 for site in walk), int(walk[-1].imag)) for walk, K in walks)


@functools.cache
def pulled(N):
    return Counter((len(walk), K, int(abs(walk[-1].real))) for walk, K in _walks(N, [0j], 0, -N))


@functools.cache
def stiff(N):
    def bends(walk):
        return sum(b - a != c - b for a, b, c in zip(walk, walk[1:], walk[2:], strict=False))

    return Counter((len(walk), K, bends(walk)) for walk, K in _walks(N, [0j], 0, -N))


@functools.cache
def rings(N):
    """Each is walked rightwards from the leftmost of its lowest sites. Its last bond is no contact."""
    closed = (
        (len(walk), K - 1)
        for walk, K in _walks(N, [0j, 1], 0, 0)
        if walk[-1] == 1j and all(site.imag > 0 or site.real >= 0 for site in walk)
    )
    return Counter(closed)
