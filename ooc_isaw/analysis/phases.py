"""How strongly K and a model's other variables fluctuate, over the plane of temperature and a field, in floats."""

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from ooc_isaw.analysis.calls import analysis
from ooc_isaw.analysis.fields import (
    ChainLengths,
    Field,
    Point,
    Setting,
    field_values,
    lengths_of,
    paired,
    settings_for,
    temperatures,
    unset_variables,
)
from ooc_isaw.analysis.ranges import CONTEXT, Numbers, check_rows
from ooc_isaw.analysis.report import in_floats, row
from ooc_isaw.analysis.roots import maxima
from ooc_isaw.analysis.weights import Array, Chain, states_of
from ooc_isaw.arguments import flag, is_several, one_or_several
from ooc_isaw.errors import InputError
from ooc_isaw.models.density import DensityOfStates, as_table, model_of
from ooc_isaw.models.registry import require

MAP_STEPS = 300  # for a range without a step. A picture then has about one cell to a printed point.
# The default ranges end at the first number, or at the second times the strongest other field if that is more.
_TOP_FIELD = 2, Decimal("1.5")  # A cold chain gives way to a field of about 1, the energy of a contact.
_TOP_TEMPERATURE = Decimal("2.5"), 2  # A wall lets go of a chain below twice its energy.
MAP_RANGE = 300  # between the top of a map and the faintest that it shows. A frozen chain does not fluctuate at all.
_HIGHEST_TOP = 10**6  # the strongest field that is valid
_CONTACT_WEIGHTS = "1:4"
_SECOND_WEIGHTS = {1: "1:4", -1: "0:1"}  # by the field's sign
_MOST_CELLS = 4_000_000
_CELLS_AT_ONCE = 50_000  # of each array of an ensemble, so that they stay in the processor's cache
_ROUNDING = 1e-9  # A ridge must stand out from its neighbours by more than this share.


class Fluctuation(NamedTuple):
    """The largest eigenvalue of the covariance of K and the other variables. Each row has its fields too."""

    N: int
    T: float
    variance: float


def with_default_fields(table: DensityOfStates, place: int, given: Mapping[str, Numbers]) -> dict[str, Numbers]:
    """For a map or a curve along the field at this place. If not given, that gets a range, and others their usual."""
    unset = unset_variables(model_of(table), given)
    filled = {**given, **{variable.field: variable.usual for variable in unset.values()}}
    if place in unset:
        lists = field_values(table, 1, **filled)
        others = [field for at, fields in enumerate(lists) if at != place for field in fields]
        filled[unset[place].field] = _from_zero(*_TOP_FIELD, others)
    return filled


def _from_zero(least: Decimal | int, factor: Decimal | int, fields: Sequence[Field]) -> str:
    top = max([least, *(CONTEXT.multiply(factor, field.gain.copy_abs()) for field in fields)])
    return f"0:{min(top, _HIGHEST_TOP)}"


class Plane(NamedTuple):
    """The two axes of a map, each ascending: T or u across, and one field or y up. Any other field has one value."""

    across: list[Point]
    up: list[Setting]
    place: int  # of the variable whose field runs up

    @classmethod
    def of(cls, table: DensityOfStates, T: Numbers, u: Numbers, **fields: Numbers) -> "Plane":
        """The field that runs is the one with several values, or else the last that is not given.

        An axis that is not given gets a range, of weights if the other axis is one.
        """
        model = model_of(as_table(table))
        require(model, "phase diagram, since it has no field", lambda model: model.variables)
        fields = {name: one_or_several(each) if is_several(each) else each for name, each in fields.items()}
        ranges = [at for at, values in enumerate(field_values(table, MAP_STEPS, **fields)) if len({*values}) > 1]
        if len(ranges) > 1:
            raise InputError("a map has room for one field beside the temperature. Give the other a single value.")
        unset = unset_variables(model, fields)
        place = max(ranges or unset or range(len(model.variables)))
        if u is not None and place == 0 and place in unset:
            fields["y"] = _SECOND_WEIGHTS[unset[place].sign]
        up = sorted(set(settings_for(table, MAP_STEPS, **with_default_fields(table, place, fields))))
        others = [*up[0].fields]
        is_weight = others.pop(place).is_weight
        if T is None and u is None:
            by_weights = is_weight and up[0].contact is None
            T, u = (None, _CONTACT_WEIGHTS) if by_weights else (_from_zero(*_TOP_TEMPERATURE, others), None)
        across = sorted(set(paired(temperatures(T, u, MAP_STEPS), up[:1])))
        if not across or Decimal("inf") == across[-1].T:
            raise InputError("a map needs finite temperatures, such as 0.05:2. For an infinite one, give u = 1.")
        if len(across) * len(up) > _MOST_CELLS:
            raise InputError(f"this map would have more than {_MOST_CELLS:,} cells. Take larger steps.")
        return cls(across, up, place)

    @property
    def field(self) -> Field:
        """The lowest of those that run up."""
        return self.up[0].fields[self.place]

    @property
    def x(self) -> Array:
        return np.array([float(point.T or point.u or 0) for point in self.across])

    @property
    def z(self) -> Array:
        return np.array([float(setting.fields[self.place].value) for setting in self.up])

    def point(self, x: float, z: float) -> Point:
        at, setting = Decimal(str(x)), self.up[0].with_field(self.place, self.field._replace(value=Decimal(str(z))))
        return Point(None, at, setting) if self.across[0].T is None else Point(at, None, setting)

    def variances(self, chain: Chain) -> Array:
        """With a row for each field."""
        pieces = np.split(self.z, range(size := chain.columns_in(_CELLS_AT_ONCE), len(self.up), size))
        return np.column_stack([np.concatenate([self._at(chain, x, z) for z in pieces]) for x in self.x])

    def _at(self, chain: Chain, x: Array, z: Array) -> Array:
        """x is one number, or as many as z has, all on one side of u = 1."""
        setting, beta, log_ys = self.up[0], np.log(x) if self.across[0].T is None else 1 / x, []
        for place, field in enumerate(setting.fields):
            value = z if place == self.place else float(field.value)
            log_ys.append(np.log(value) if field.is_weight else field.variable.sign * value * beta)
        return np.linalg.eigvalsh(chain.at(float(setting.contact_gain) * beta, log_ys).covariance())[:, -1]

    def along(self, chain: Chain, x: Array, z: Array) -> Array:
        """The variance at each pair of x and z."""
        found, is_repulsive = np.empty(len(x)), (x < 1) & (self.across[0].T is None)
        for side in (np.flatnonzero(is_repulsive), np.flatnonzero(~is_repulsive)):
            for start in range(0, len(side), size := chain.columns_in(_CELLS_AT_ONCE)):
                some = side[start : start + size]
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
            for setting, value in zip(plane.up, column.tolist(), strict=True):
                yield row(Fluctuation, N=N, **point._replace(setting=setting).columns, variance=value)


def _ridges(N: int, chain: Chain, plane: Plane, values: Array) -> Iterator[Any]:
    """First those along the field, then those along the temperature. Each is refined between its two neighbours."""
    x, z = plane.x, plane.z
    columns, rows = _summits(values.T)
    tops = maxima(lambda up: plane.along(chain, x[columns], up), z[rows - 1], z[rows + 1])
    found = [(plane.field.name, x[columns], tops)]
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
