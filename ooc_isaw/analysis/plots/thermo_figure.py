"""Any column of `thermo`, against the length, the temperature, a field, the contact energy or a slit's width."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from decimal import Decimal
from math import isfinite, nan
from typing import TYPE_CHECKING, Any

import numpy as np

from ooc_isaw.analysis.fields import (
    CONTACT,
    ChainLengths,
    Point,
    Setting,
    combined,
    contact_energies,
    field_values,
    in_words,
    paired,
    temperatures,
)
from ooc_isaw.analysis.further import EXPONENTS, SIZES, lengths_for
from ooc_isaw.analysis.limit import Progress
from ooc_isaw.analysis.plots import labels
from ooc_isaw.analysis.plots.canvas import new_figure, picture
from ooc_isaw.analysis.plots.labels import Scale
from ooc_isaw.analysis.plots.limit_curve import LimitCurve, split_endless
from ooc_isaw.analysis.plots.styles import legend, plain_log_ticks, whole_ticks
from ooc_isaw.analysis.ranges import TEMPERATURE, Numbers, check_rows
from ooc_isaw.analysis.slits import Slits
from ooc_isaw.analysis.thermo import decimal_thermodynamics
from ooc_isaw.arguments import flag, is_several, one_or_several, shown
from ooc_isaw.errors import InputError
from ooc_isaw.models.density import DensityOfStates, model_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Finer where the freezing peak is, which is narrow.
_TEMPERATURES = "0.02:0.5:0.004,0.51:3:0.01"
_AXIS_STEPS = 400  # for a range without a step: enough to draw the freezing peak smoothly from 0 to 3
_MOST_MARKED = 60  # points of a curve. More markers would run together.
_LABELS = {
    "lnZ": r"$\ln Z$",
    "free_energy": r"Free energy $A/\epsilon$",
    "energy": r"Energy $\langle E\rangle/\epsilon$",
    "entropy": r"Entropy $S/k_\mathrm{B}$",
    "specific_heat": r"Specific heat $C/Nk_\mathrm{B}$",
    "force": r"Mean force $F/\epsilon$",
    "Re2": r"Squared end-to-end distance $\langle R_\mathrm{e}^2\rangle$",
    "Rg2": r"Squared radius of gyration $\langle R_\mathrm{g}^2\rangle$",
    "nu": r"Local exponent $\nu$",
    "gamma": r"Local exponent $\gamma$",
}


@picture(held=True)
def plot_thermo(
    table: DensityOfStates,
    N: ChainLengths = None,
    T: Numbers = None,
    *,
    of: str = "specific_heat",
    u: Numbers = None,
    y: Numbers = None,
    slit: Numbers = None,
    log: bool = False,
    ax: Axes | None = None,
    **fields: Numbers,
) -> Figure:
    """The column `of` of `thermodynamics`, against whichever argument has the most values. The others give curves.

    With `log`, both axes are logarithmic. N and T have the defaults of `plot_heat`.
    """
    return Curves(table, of, N, slit, T, u, None, y=y, **fields).draw(ax, flag(log, "log"))[0]


@picture(held=True)
def plot_heat(
    table: DensityOfStates,
    N: ChainLengths = None,
    T: Numbers = None,
    *,
    u: Numbers = None,
    y: Numbers = None,
    slit: Numbers = None,
    width: int | None = None,
    progress: Progress = False,
    ax: Axes | None = None,
    **fields: Numbers,
) -> Figure:
    """The specific heat for one monomer against T or u, for each length, field and slit.

    By default it is for the longest chain, up to T = 3 times the contact energy or a stronger field. N may include
    inf, which is computed as by `endless_chain`, with its `width` and `progress`.
    """
    finite, is_endless = split_endless(N)
    is_alone = is_endless and not finite
    curves = Curves(table, "specific_heat", None if is_alone else finite, slit, T, u, "T", y=y, **fields)
    if width is not None and not is_endless:
        raise InputError("the width is that of the cylinders for an endless chain. Add inf to the lengths.")
    limits = [LimitCurve(curves.grid, each, width, progress) for each in curves.endless_slits()] if is_endless else []
    figure, axes = curves.draw_frame(ax) if is_alone else curves.draw(ax)
    for limit in limits:
        limit.draw(axes)
    if limits:
        legend(axes, axes.get_title())
    axes.margins(y=0.1)
    axes.set_ylim(bottom=0)
    return figure


def default_lengths(table: DensityOfStates, of: object) -> tuple[int, ...]:
    return lengths_for(table, None, *needs(of))


def needs(of: object) -> tuple[bool, bool]:
    """Whether this column needs sizes, and whether it needs the neighbouring lengths."""
    return of in (*SIZES, "nu"), of in EXPONENTS


class Curves:
    """The values of each quantity. One of them runs along the axis, and the others tell the curves apart.

    `along` names that one: "slit", "N", "T", "contact_energy" or a field. With None it is the one with most values.
    """

    def __init__(
        self,
        table: DensityOfStates,
        of: str,
        N: ChainLengths,
        slit: Numbers,
        T: Numbers,
        u: Numbers,
        along: str | None,
        **fields: Numbers,
    ) -> None:
        self._table, self._of, self._slits = table, of, Slits(table, slit)
        self.lengths = lengths_for(self._slits.first, N, *needs(of))
        self._field_names = [variable.field for variable in model_of(table).variables]
        self._is_default = T is None and u is None
        # They are read twice, which an iterator would not bear.
        given = {
            name: one_or_several(each) if is_several(each) else each
            for name, each in {"T": T, "u": u, **fields}.items()
        }
        scales = self._read(given, dict.fromkeys(["T", *self._field_names, CONTACT], _AXIS_STEPS))
        self.along = along or max(scales, key=lambda name: (len({*scales[name].places}), name == "T"))
        self._scales = self._read(given, {self.along: _AXIS_STEPS})
        places = self._scales[self.along].places
        if len({*places}) < 2 or not all(map(isfinite, places)):
            others = "" if along else " N, a field, the contact energy or the slit may run along the axis instead."
            raise InputError(f"a curve needs a range of finite temperatures, such as 0.05:2, or of weights u.{others}")
        check_rows(*(len(scale.places) for scale in self._scales.values()))

    def _read(self, given: dict[str, Any], steps: dict[str, int]) -> dict[str, Scale]:
        """A range without a step has few steps, unless `steps` names more. The rows run through the scales in order."""
        given, few = dict(given), labels.CURVE_FIELDS
        T, u, contacts = (
            given.pop("T"),
            given.pop("u"),
            contact_energies(given.pop(CONTACT, None), steps.get(CONTACT, few)),
        )
        fields = field_values(self._table, [steps.get(name, few) for name in self._field_names], **given)
        if self._is_default:
            energies = [Setting(contact=each).contact_gain for each in contacts]
            energies += [field.gain for values in fields for field in values]
            stretch = max(each.copy_abs() for each in energies) or 1
            T = [each * stretch for each in TEMPERATURE.parse(_TEMPERATURES)]
        self.grid, self._contacts, self._fields = temperatures(T, u, steps.get("T", few)), contacts, fields
        if not self.grid:
            raise InputError("there is no temperature. Give at least one.")
        slits = {"slit": labels.slit_scale(self._slits.widths)} if self._slits.widths else {}
        return slits | {
            "N": labels.length_scale(self.lengths),
            "T": labels.temperature_scale(self.grid),
            CONTACT: labels.contact_scale(contacts),
            **dict(zip(self._field_names, map(labels.field_scale, fields), strict=True)),
        }

    def draw(self, ax: Axes | None, log: bool = False) -> tuple[Figure, Axes]:
        scale, others = self._scales[self.along], [each for name, each in self._scales.items() if name != self.along]
        others.sort(key=lambda each: each.noun != "length")
        key = labels.curve_key(model_of(self._table), others)
        x, order = np.unique(scale.places, return_index=True)
        curves = self._curves([*others, scale])[:, order]
        curves[~np.isfinite(curves) | (log & ((curves <= 0) | (x <= 0)))] = nan
        if np.isnan(curves).all():
            raise InputError(
                f"{self._of} has no {'positive' if log else 'finite'} value here, so there is nothing to draw."
            )
        figure, axes = self.draw_frame(ax, log)
        line = {"linewidth": 0.8} if isinstance(scale.places[0], int) and len(x) <= _MOST_MARKED else {"marker": ""}
        for values, style in zip(curves, key.styles(axes), strict=True):
            axes.plot(x, values, **style | line)
        key.draw([axes])
        return figure, axes

    def draw_frame(self, ax: Axes | None, log: bool = False) -> tuple[Figure, Axes]:
        figure, (axes,) = new_figure(ax)
        scale = self._scales[self.along]
        x = np.unique(scale.places)
        axes.set(xlabel=scale.label, ylabel=_label(self._of))
        if log:
            axes.set(xscale="log", yscale="log")
            plain_log_ticks(axes.xaxis, axes.yaxis)
        elif isinstance(scale.places[0], int):
            whole_ticks(axes, "x")
        else:
            axes.set_xlim((0, x[-1]) if self._is_default and self.along == "T" else labels.span(x.tolist()))
        return figure, axes

    def endless_slits(self) -> Sequence[int | None]:
        """The slit of each endless chain that these curves tend to, or None for the plane."""
        sides = model_of(self._table).confinement
        chosen = paired([Point(Decimal(1))], combined(self._contacts, self._fields))
        if (sides and sides.height) or any(each.log_u != 1 or any(each.log_ys) or each.setting.held for each in chosen):
            raise InputError(
                "an endless chain is computed without a box or a field, and with the usual contact energy."
            )
        return self._slits.widths or [sides.width if sides else None]

    def _curves(self, scales: Sequence[Scale]) -> Any:
        """A row for each curve. The last of the scales runs along it, and the first runs slowest."""
        own = list(self._scales.values())
        values = np.fromiter(self._values(), float).reshape([len(each.places) for each in own])
        return values.transpose([*map(own.index, scales)]).reshape(-1, len(scales[-1].places))

    def _values(self) -> Iterator[float]:
        settings = combined(self._contacts, self._fields)
        chosen = [each for point in self.grid for each in paired([point], settings)]
        asked = {"sizes": self._of in SIZES, "exponents": self._of in EXPONENTS, "contacts": True}
        for table in self._slits.tables(self.lengths):
            for state in decimal_thermodynamics(table, self.lengths, chosen, **asked):
                if self._of not in (columns := state._fields[state._fields.index("lnZ") :]):
                    more = SIZES + EXPONENTS if table.has_sizes else ("gamma",)
                    raise InputError(
                        f"there is no column {shown(self._of)}. Choose one of {', '.join(columns + more)}."
                    )
                yield nan if (value := getattr(state, self._of)) is None else float(value)


def _label(column: str) -> str:
    name, is_variance, _ = column.partition("_variance")
    return _LABELS.get(column) or f"{'Variance of the' if is_variance else 'Mean'} {in_words(name)}"
