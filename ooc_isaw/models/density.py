"""The density of states Ω_N(K), for one or more chain lengths."""

from __future__ import annotations

import copy
from collections.abc import Collection, Iterable, Mapping
from math import log
from typing import Any

from ooc_isaw.arguments import flag, mapping, one_or_several, shown, whole_number
from ooc_isaw.errors import InputError, VerificationError, warn
from ooc_isaw.models.confinement import Confinement
from ooc_isaw.models.definition import Model
from ooc_isaw.models.registry import DEFAULT, MODELS, model_named, option_for, require, require_extras
from ooc_isaw.models.shipped import damaged, shipped_lengths, shipped_tables
from ooc_isaw.results.checks import Check, compare, first_failure
from ooc_isaw.results.keyed import tables_from
from ooc_isaw.results.layout import Cells, as_data_frame, as_html, with_totals
from ooc_isaw.results.lengths import format_lengths
from ooc_isaw.results.table import Counts, Tables

SHIPPED = "the shipped table"  # It begins the name of each comparison with that table.


class DensityOfStates:
    """An immutable table of exact counts: chains of N monomers with K contacts, in one model.

    Some or all of its lengths may also have counts by box, or sizes. Each accessor takes a length, by default
    the longest that has what it gives, and returns a new dict of Python integers in ascending order, without the
    zero counts. It warns if that default is not `N`. Two tables are equal when their counts are, and their boxes
    and sizes wherever both have them. Provenance is not compared.
    """

    __slots__ = ("_free", "_is_excerpt", "_model", "_provenance", "_tables")

    def __init__(
        self,
        counts: Mapping[Any, int],
        provenance: Mapping[str, Any] | None = None,
        *,
        sizes: Mapping[tuple[int, int], tuple[int, int]] | None = None,
        boxes: Mapping[tuple[int, int, int, int], int] | None = None,
        model: str = "walk",
    ) -> None:
        """A table from counts keyed (N, K), and then by any other variables of the model.

        `sizes` has the same keys, and gives (end_to_end, gyration). `boxes` is keyed as in `from_boxes`.
        Either may leave out whole lengths.
        """
        self._model, self._is_excerpt = model_named(model), False
        self._free: DensityOfStates | None = None  # The table that `confined` made this one from.
        require_extras(self._model, (name for name, given in (("boxes", boxes), ("sizes", sizes)) if given))
        self._tables = tables_from(self._model.keys, counts, boxes, sizes)
        for N in self.lengths:
            self._model.check_length(N)
        self._provenance = copy.deepcopy(dict({} if provenance is None else mapping(provenance, "provenance")))

    @classmethod
    def from_boxes(
        cls,
        boxes: Mapping[tuple[int, int, int, int], int],
        provenance: Mapping[str, Any] | None = None,
        *,
        sizes: Mapping[tuple[int, int], tuple[int, int]] | None = None,
        model: str = "walk",
    ) -> DensityOfStates:
        """A table from counts keyed (N, w, h, K), in sites, w ≤ h, both orientations together."""
        return cls(None, provenance, sizes=sizes, boxes=boxes, model=model)  # type: ignore[arg-type]

    @property
    def model(self) -> str:
        """What is counted, as `model=` names it."""
        return self._model.name

    @property
    def variables(self) -> tuple[str, ...]:
        """What the counts of one length are split by: "K", and any other variables of the model."""
        return self._model.keys

    @property
    def N(self) -> int:
        """The longest chain, in monomers."""
        return self.lengths[-1]

    @property
    def lengths(self) -> tuple[int, ...]:
        """Every chain length held, ascending."""
        return self._tables.counts.lengths

    @property
    def box_lengths(self) -> tuple[int, ...]:
        """The lengths that have counts by box."""
        return self._tables.boxes.lengths

    @property
    def size_lengths(self) -> tuple[int, ...]:
        """The lengths that have sizes."""
        return self._tables.sizes.lengths

    @property
    def has_boxes(self) -> bool:
        """Whether `by_box` is available, for the `box_lengths`."""
        return bool(self._tables.boxes)

    @property
    def has_sizes(self) -> bool:
        """Whether `end_to_end` and `gyration` are available, for the `size_lengths`."""
        return bool(self._tables.sizes)

    @property
    def provenance(self) -> dict[str, Any]:
        """What made the table: version, command, settings and timings. Empty where that is not known."""
        return copy.deepcopy(self._provenance)

    def count(self, N: int | None = None, *, by: str | Iterable[str] = "K") -> dict[Any, int]:
        """Ω by one of the `variables`, summed over the others. With several in `by`, the keys are tuples."""
        keys = one_or_several(by)
        if not keys or not all(key in self.variables for key in keys):
            for key in (key for key in keys if any(key in model.keys for model in MODELS.values())):
                require(self._model, f"counts by {key}", lambda model, key=key: key in model.keys)  # type: ignore[misc]
            raise InputError(f"by must name some of {', '.join(self.variables)}, not {shown(by)}.")
        return self._tables.counts.by(self._one(N), *keys)

    def ln_count(self, N: int | None = None, *, by: str | Iterable[str] = "K") -> dict[Any, float]:
        """ln Ω as floats, keyed as `count` is."""
        return {key: log(count) for key, count in self.count(N, by=by).items()}

    def reduced(self, N: int | None = None) -> dict[int, int]:
        """ω by K: rotations and reflections counted once."""
        require(self._model, "reduced counts", lambda model: model.reduction)
        N = self._one(N)
        return counted(self, [N]).by(N, "K", name="reduced")

    def total(self, N: int | None = None) -> int:
        """The number of all chains of N monomers."""
        return sum(self.count(N).values())

    def by_box(self, N: int | None = None) -> dict[tuple[int, int, int], int]:
        """Ω by (w, h, K), where the chain's bounding box has w × h sites, either way round, and w ≤ h."""
        return self._tables.boxes.by(self._one(N, boxes=True), *self._tables.boxes.keys)

    def end_to_end(self, N: int | None = None) -> dict[int, int]:
        """Σ Re² by K: the squared distance between the chain's ends, summed over the `count` walks."""
        return self._tables.sizes.by(self._one(N, sizes=True), "K", name="end_to_end")

    def gyration(self, N: int | None = None) -> dict[int, int]:
        """Σ N² Rg² by K: the squared distances of all pairs of monomers, summed over the `count` walks."""
        return self._tables.sizes.by(self._one(N, sizes=True), "K", name="gyration")

    def select(
        self, lengths: int | Iterable[int] | None = None, *, boxes: bool = False, sizes: bool = False
    ) -> DensityOfStates:
        """The same table with only these lengths.

        With `boxes` or `sizes`, each of them must have those. Without `lengths`, it keeps all that do.
        """
        asked = None if lengths is None else one_or_several(lengths)
        wanted = self._lengths_with(asked, flag(boxes, "boxes"), flag(sizes, "sizes"))
        return _with_tables(self, self._tables.select(wanted))

    def confined(self, *, slit: int | None = None, box: tuple[int, int] | str | None = None) -> DensityOfStates:
        """The table of the chain in an endless slit, so many sites wide, or in a box such as (8, 8).

        It counts every placement of each chain, and has the `box_lengths` of which some chain fits.
        """
        confinement, boxed = Confinement.of(slit, box), self.select(boxes=True)
        if not (counts := confinement.counts(boxed._tables.boxes)):
            raise _no_room(self._model, confinement, boxed.lengths)
        made = self._provenance  # Another run may have given the boxes.
        run = made["boxes"] if isinstance(made.get("boxes"), dict) else made
        table = density_of(self._model.confined(confinement), Tables(counts), run)
        table._free, table._is_excerpt = self, True
        return table

    def to_pandas(self, *, by_box: bool = False, sizes: bool = False) -> Any:
        """A `DataFrame` with the rows and columns of the CSV export. Counts stay Python integers, so sums are exact."""
        require_sound(self)
        chosen = narrowed(self, flag(by_box, "by_box"), flag(sizes, "sizes"))
        return as_data_frame(flat(with_extras(chosen, by_box, sizes)))

    def _repr_html_(self) -> str:
        return as_html(summary(self, self.N), repr(self).strip("<>"), self.lengths)

    def _one(self, N: int | None, boxes: bool = False, sizes: bool = False) -> int:
        chosen = self._lengths_with(None if N is None else [N], boxes, sizes)[-1]
        if N is None and chosen != self.N:
            extra = "boxes" if boxes else "sizes"
            warn(
                f"the {extra} of this table end at N = {chosen}, so that is the longest chain here, but count() and "
                f"total() take N = {self.N}. Name the length, or first take select({extra}=True)."
            )
        return chosen

    def _lengths_with(self, asked: list[Any] | None, boxes: bool, sizes: bool) -> list[int]:
        """The lengths asked for, or all that will do. If the table lacks something, it says which run gives it."""
        model, (held, boxed, sized) = self._model, (table.by_length for table in self._tables)
        require_extras(model, ["boxes"] * boxes + ["sizes"] * sizes)
        if asked is None:
            wanted = [N for N in held if (N in boxed or not boxes) and (N in sized or not sizes)] or [self.N]
        elif not (wanted := sorted({whole_number(N, "N", 1) for N in asked})):
            raise InputError("choose at least one chain length.")
        wanted = [N for N in wanted if N in model.lengths] or wanted  # So that a range serves every model.
        model.check_length(wanted[0])
        if self._free and model.confinement and (absent := [N for N in wanted if N not in held]):
            fitting = model.confinement.counts(self._free.select(absent, boxes=True)._tables.boxes)
            if too_long := {*absent} - {*fitting.lengths}:
                raise _no_room(self._free._model, model.confinement, too_long)
        for extra, have in (("sizes", sized),) * sizes + (("boxes", boxed),) * boxes + (("counts", held),):
            if missing := [N for N in wanted if N not in have]:
                raise _not_counted(model, extra, have, missing)
        return wanted

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, DensityOfStates):
            return NotImplemented
        is_alike = self._model is other._model and self.lengths == other.lengths
        return is_alike and not first_failure(compare(self._tables, other._tables, ""))

    def __hash__(self) -> int:
        return hash(tuple(self._tables.counts.cells().items()))

    def __getstate__(self) -> dict[str, Any]:
        """Plain values, so that a pickle outlives our own classes."""
        if confinement := self._model.confinement:
            return {"free": free_table(self), "confinement": tuple(confinement)}
        counts, boxes, sizes = self._tables
        gyration = sizes.cells("gyration")
        pairs = {key: (end_to_end, gyration[key]) for key, end_to_end in sizes.cells("end_to_end").items()}
        cells = {"counts": counts.cells(), "boxes": boxes.cells(), "sizes": pairs}
        return {**cells, "model": self.model, "provenance": self._provenance}

    def __setstate__(self, state: Any) -> None:
        if "confinement" in state:
            width, height = state["confinement"]
            table = state["free"].confined(box=(width, height)) if height else state["free"].confined(slit=width)
            for name in DensityOfStates.__slots__:
                setattr(self, name, getattr(table, name))
            return
        if isinstance(state, tuple):  # Releases 1.0 and 1.1 kept a dict for each length.
            old = state[1]
            state = {
                name: {
                    (N, *one_or_several(key)): value
                    for N, held in old.get(f"_{name}", {}).items()
                    for key, value in held.items()
                }
                for name in Tables._fields
            } | {"provenance": old["_provenance"]}
        DensityOfStates.__init__(self, **state)

    def __repr__(self) -> str:
        extras = [
            f", {name}" + ("" if held == self.lengths else f" for N = {format_lengths(held)}")
            for name, held in (("by box", self.box_lengths), ("with sizes", self.size_lengths))
            if held
        ]
        what = "" if self._model is DEFAULT else f" of {self._model.noun},"
        return f"<DensityOfStates{what} N = {format_lengths(self.lengths)}{''.join(extras)}>"


# The package's own ways into a `DensityOfStates`. They are functions, so that its public interface stays small.


def density_of(model: Model, tables: Tables, provenance: dict[str, Any] | None = None) -> DensityOfStates:
    density = DensityOfStates.__new__(DensityOfStates)
    density._model, density._tables, density._provenance = model, tables, provenance or {}
    density._is_excerpt, density._free = False, None
    return density


def narrowed(density: DensityOfStates, boxes: bool, sizes: bool) -> DensityOfStates:
    """The lengths that have what is asked, with a warning if the longest chain is not among them."""
    density._one(None, boxes, sizes)
    return density.select(boxes=boxes, sizes=sizes)


def model_of(density: DensityOfStates) -> Model:
    return density._model


def tables_of(density: DensityOfStates) -> Tables:
    return density._tables


def free_table(density: DensityOfStates) -> DensityOfStates:
    """The same lengths without any slit or box. It is the one to check, since the confined counts follow from it."""
    return density._free.select(density.lengths) if density._free else density


def sides_of(density: DensityOfStates) -> dict[str, int]:
    """The columns that name its slit or its box, if it has one."""
    return density._model.confinement.columns if density._model.confinement else {}


def with_extras(density: DensityOfStates, boxes: bool, sizes: bool) -> DensityOfStates:
    """Every length, with only the boxes and sizes that are asked for."""
    counts, boxed, sized = density._tables
    return _with_tables(density, Tables(counts, boxed if boxes else Counts(), sized if sizes else Counts()))


def _with_tables(density: DensityOfStates, tables: Tables) -> DensityOfStates:
    part = object.__new__(type(density))
    part._model, part._tables, part._provenance = density._model, tables, density._provenance
    part._free = density._free
    part._is_excerpt = density._is_excerpt or len(tables.counts.lengths) < len(density.lengths)
    return part


def is_excerpt(density: DensityOfStates) -> bool:
    """Whether it has only some of the lengths that its provenance speaks of."""
    return density._is_excerpt


def counted(density: DensityOfStates, lengths: Iterable[int]) -> Counts:
    """The counts of these lengths, beside the reduced counts if the model has those."""
    counts, reduction = density._tables.counts.select(lengths), density._model.reduction
    if reduction is None:
        return counts
    reduced = {key: reduction.reduce(*key, count) for key, count in counts.cells().items()}
    return counts.joined(Counts.of(counts.keys, reduced=reduced))


def flat(density: DensityOfStates) -> Counts:
    """What a format of rows holds: the boxes or the sizes if there are any, and else the counts."""
    counts, boxes, sizes = density._tables
    if boxes and sizes:
        raise InputError("sizes are not split by box, so only json holds both. Ask for one of the two, or for json.")
    if sides := sides_of(density):
        cells = {(N, *sides.values(), K): count for (N, K), count in counts.cells().items()}
        return Counts.of([*sides, "K"], count=cells)
    return boxes or (counts.select(sizes.lengths).joined(sizes) if sizes else counted(density, counts.lengths))


def summary(density: DensityOfStates, N: int) -> list[Cells]:
    """All columns of one length: a header, the rows and their sums."""
    table = counted(density, [N]).joined(density._tables.sizes)
    return [(*table.keys, *table.columns), *with_totals(table, N, "total")]


def instant_checks(density: DensityOfStates) -> list[Check]:
    """Every check that applies to its lengths, short of enumerating walks."""
    density = free_table(density)
    return [*density._model.checks(density._tables), *_shipped_checks(density)]


def _shipped_checks(density: DensityOfStates) -> list[Check]:
    """Against the shipped table, wherever the two overlap. That table is no check of itself."""
    model, ours = density._model, density._tables
    if not model.is_shipped:
        return []
    shipped = shipped_tables(model.name, density.lengths)
    if all(ours.counts.column(N) is shipped.counts.column(N) for N in shipped.counts.lengths):
        return []
    if first_failure(checks := compare(ours, shipped, SHIPPED)) and first_failure(model.checks(shipped)):
        raise damaged(model.name)
    return checks


def unchecked_lengths(density: DensityOfStates) -> list[int]:
    """Those at which a lost row would pass every check, if no run vouches for the table.

    This follows from the table alone, so no conversion can lose it. Without a total, N is checked against N + 1.
    """
    density = free_table(density)
    model, lengths = density._model, density.lengths
    if "command" in density._provenance:
        return []
    known = {*model.totals["count"](), *(shipped_lengths(model.name) if model.is_shipped else ())}
    return [N for N in lengths if N not in known and N + 1 not in lengths]


def unchecked_text(lengths: Collection[int]) -> str:
    return (
        f"a lost or changed row of N = {format_lengths(lengths)} may go unseen: no total is published, no shipped "
        "table reaches that far, and the table does not name the run that made it. To be sure, export it from that "
        "run as json or npz"
    )


def first_fault(density: DensityOfStates) -> str | None:
    """The first instant check that fails, in words. Every table that is read or finished is asked this."""
    return first_failure(instant_checks(density))


def require_sound(density: DensityOfStates) -> None:
    """Keep a table that a program built or changed from leaving as if it were exact."""
    density = free_table(density)
    if fault := first_failure(density._model.checks(density._tables)):
        raise VerificationError(f"the table is wrong: {fault}. `verify` lists every check.")
    if fault := first_failure(_shipped_checks(density)):  # Earlier releases let such a table out.
        warn(f"the table is wrong, and will not be read back. It contradicts {fault}.")
    if unchecked := unchecked_lengths(density):
        warn(f"{unchecked_text(unchecked)}.")


def as_table(value: object, name: str = "table") -> DensityOfStates:
    """An argument that must be a table."""
    if not isinstance(value, DensityOfStates):
        raise InputError(
            f"{name} must be a DensityOfStates, not {shown(value)}. "
            "Get one from run, load, read_table or shipped_table()."
        )
    return value


def one_length(table: object, N: int | None, *, sizes: bool = False) -> int:
    """The arguments `table` and N as a length that the table holds, by default the longest."""
    return as_table(table)._one(N, sizes=sizes)


def _no_room(model: Model, confinement: Confinement, lengths: Iterable[int]) -> InputError:
    return InputError(
        f"no {model.noun} of N = {format_lengths(lengths)} fit in {confinement}. Give more room, or a shorter chain."
    )


def _not_counted(model: Model, what: str, held: Collection[int], missing: list[int]) -> InputError:
    """`what` is "counts", "boxes" or "sizes"."""
    lack = f"the table has {what} for N = {format_lengths(held)}, not for N = {format_lengths(missing)}"
    lack, N = lack if held else f"the table has no {what}", missing[-1]
    sweep = next((each for each in model.sweeps if what in ("counts", *each.outputs) and each.longest >= N), None)
    if sweep is None:
        return InputError(f"{lack}. {model.reach}")
    return InputError(
        f"{lack}. Ask for less, or compute the rest in a run and read that.",
        option="--db .",
        commands=[f"run --N {N}{option_for(model)} --sweep {sweep.name}" + " --sizes" * (what == "sizes")],
    )
