"""How strongly K and a model's second variable fluctuate, over the plane of temperature and field. It is in floats."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from ooc_isaw.analysis.calls import analysis
from ooc_isaw.analysis.fields import ChainLengths, Field, Point, fields_for, has_field, lengths_of, paired, temperatures
from ooc_isaw.analysis.ranges import Numbers, check_rows
from ooc_isaw.analysis.report import in_floats, row
from ooc_isaw.analysis.roots import maxima
from ooc_isaw.analysis.weights import Array, Chain, states_of
from ooc_isaw.arguments import flag
from ooc_isaw.errors import InputError
from ooc_isaw.models.density import DensityOfStates, as_table, model_of
from ooc_isaw.models.registry import require

MAP_STEPS = 300  # for a range without a step. A picture then has about one cell to a printed point.
FIELDS = "0:2"  # A cold chain gives way to a field of about 1, the energy of a contact.
MAP_RANGE = 300  # between the top of a map and the faintest that it shows. A frozen chain does not fluctuate at all.
_TEMPERATURES, _CONTACT_WEIGHTS = "0:2.5", "1:4"
_SECOND_WEIGHTS = {1: "1:4", -1: "0:1"}  # by the field's sign
_MOST_CELLS = 4_000_000
_AT_ONCE = 2000  # points in one ensemble
_ROUNDING = 1e-9  # A ridge must stand out from its neighbours by more than this share.


class Fluctuation(NamedTuple):
    """The largest eigenvalue of the covariance of K and the second variable. Each row has its field too."""

    N: int
    T: float
    variance: float


class Plane(NamedTuple):
    """The two axes of a map, each ascending: T or u across, and the field or y up."""

    across: list[Point]
    up: list[Field]

    @classmethod
    def of(cls, table: DensityOfStates, T: Numbers, u: Numbers, **fields: Numbers) -> "Plane":
        """An axis that is not given gets a range, of weights if the other axis is one."""
        model = model_of(as_table(table))
        require(model, "phase diagram, since it has no field", lambda model: model.variable)
        assert model.variable
        if not has_field(fields):
            fields |= {model.variable.field: FIELDS} if u is None else {"y": _SECOND_WEIGHTS[model.variable.sign]}
        up = sorted(set(fields_for(table, MAP_STEPS, **fields)))
        if T is None and u is None:
            T, u = (None, _CONTACT_WEIGHTS) if up[0].is_weight and up[0].contact is None else (_TEMPERATURES, None)
        across = sorted(set(paired(temperatures(T, u, MAP_STEPS), [Field(contact=up[0].contact)])))
        if not across or Decimal("inf") == across[-1].T:
            raise InputError("a map needs finite temperatures, such as 0.05:2. For an infinite one, give u = 1.")
        if len(across) * len(up) > _MOST_CELLS:
            raise InputError(f"this map would have more than {_MOST_CELLS:,} cells. Take larger steps.")
        return cls(across, up)

    @property
    def x(self) -> Array:
        return np.array([float(point.T or point.u or 0) for point in self.across])

    @property
    def z(self) -> Array:
        return np.array([float(field.value) for field in self.up])

    def point(self, x: float, z: float) -> Point:
        place, field = Decimal(str(x)), self.up[0]._replace(value=Decimal(str(z)))
        return Point(None, place, field) if self.across[0].T is None else Point(place, None, field)

    def variances(self, chain: Chain) -> Array:
        """With a row for each field."""
        z = self.z
        return np.column_stack([self._at(chain, x, z) for x in self.x])

    def _at(self, chain: Chain, x: Array, z: Array) -> Array:
        """x is one number, or as many as z has, all on one side of u = 1."""
        field, beta = self.up[0], np.log(x) if self.across[0].T is None else 1 / x
        assert field.variable
        log_y = np.log(z) if field.is_weight else field.variable.sign * z * beta
        KK, Kv, vv = chain.at(float(field.contact_gain) * beta, log_y).covariance()
        return (KK + vv) / 2 + np.hypot((KK - vv) / 2, Kv)

    def along(self, chain: Chain, x: Array, z: Array) -> Array:
        """The variance at each pair of x and z."""
        found, is_repulsive = np.empty(len(x)), (x < 1) & (self.across[0].T is None)
        for side in (np.flatnonzero(is_repulsive), np.flatnonzero(~is_repulsive)):
            for start in range(0, len(side), _AT_ONCE):
                some = side[start : start + _AT_ONCE]
                found[some] = self._at(chain, x[some], z[some])
        return found


@analysis
def phase_map(
    table: DensityOfStates,
    N: ChainLengths = None,
    T: Numbers = None,
    *,
    u: Numbers = None,
    y: Numbers = None,
    ridges: bool = False,
    **fields: Numbers,
) -> list[Any]:
    """The numbers of `plot_phases`: a `Fluctuation` for each length, temperature and field, which runs fastest.

    With `ridges`, only the local maxima along each line of that grid. Each says which quantity varied `along` its line.
    """
    return [*map(in_floats, phase_rows(table, lengths_of(table, N), Plane.of(table, T, u, y=y, **fields), ridges))]


def phase_rows(table: DensityOfStates, lengths: Sequence[int], plane: Plane, ridges: bool) -> Iterator[Any]:
    sizes = len(plane.across), len(plane.up)
    if not flag(ridges, "ridges"):
        check_rows(len(lengths), *sizes)
    elif max(sizes) < 3:
        raise InputError("a ridge is sought along a range of temperatures or of fields, such as 0:2. Give one.")
    else:
        check_rows(len(lengths), *sizes, most=10 * _MOST_CELLS)
    for N in lengths:
        values = plane.variances(chain := Chain(states_of(table, N), exact=False))
        if ridges:
            yield from _ridges(N, chain, plane, values)
            continue
        for point, column in zip(plane.across, values.T, strict=True):
            for field, value in zip(plane.up, column.tolist(), strict=True):
                yield row(Fluctuation, N=N, **point._replace(field=field).columns, variance=value)


def _ridges(N: int, chain: Chain, plane: Plane, values: Array) -> Iterator[Any]:
    """First those along the field, then those along the temperature. Each is refined between its two neighbours."""
    x, z = plane.x, plane.z
    columns, rows = _summits(values.T)
    tops = maxima(lambda up: plane.along(chain, x[columns], up), z[rows - 1], z[rows + 1])
    found = [(plane.up[0].name, x[columns], tops)]
    rows, columns = _summits(values)
    tops = maxima(lambda across: plane.along(chain, across, z[rows]), x[columns - 1], x[columns + 1])
    found += [("u" if plane.across[0].T is None else "T", tops, z[rows])]
    for name, across, up in found:
        for *place, value in zip(across.tolist(), up.tolist(), plane.along(chain, across, up).tolist(), strict=True):
            yield row(Fluctuation, N=N, **plane.point(*place).columns, variance=value, along=name)


def _summits(lines: Array) -> tuple[Array, Array]:
    """The row and the column of each value that is above both its neighbours in the row, and not too faint to show."""
    before, inner, after = lines[:, :-2], lines[:, 1:-1], lines[:, 2:]
    is_top = (inner > before) & (inner >= after) & (2 * inner - before - after > _ROUNDING * inner)
    rows, columns = np.nonzero(is_top & (inner >= lines.max() / MAP_RANGE))
    return rows, columns + 1
