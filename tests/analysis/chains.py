"""Tables of every model that need no kernel."""

from functools import cache

import mpmath

from ooc_isaw import shipped_table

FIELDS = {"wall": "wall_energy", "pulled": "force", "stiff": "bend_energy"}
SIGNS = {"wall": 1, "pulled": 1, "stiff": -1}  # of the field in a state's ln weight


@cache
def enumerated(name):
    return shipped_table(name).select(range(1, 21))


def states(model, N):
    """(K, v, count), where a state gains field × v. A pulled chain's row holds both signs of x."""
    table = enumerated(model)
    rows = table.count(N, by=table.variables).items()
    signs = {v: (1, -1) if model == "pulled" and v else (SIGNS[model],) for (_, v), _ in rows}
    return [(K, sign * v, mpmath.mpf(count) / len(signs[v])) for (K, v), count in rows for sign in signs[v]]
