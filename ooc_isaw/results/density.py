"""The density of states Ω_N(K), for one or more chain lengths."""

from __future__ import annotations

import copy
from collections.abc import Collection, Iterable, Mapping
from typing import Any

from ooc_isaw.arguments import flag, mapping, one_or_several, shown, whole_number
from ooc_isaw.errors import InputError
from ooc_isaw.results.keyed import boxes_by_length, counts_by_length, sizes_by_length, summed
from ooc_isaw.results.lengths import format_lengths

IMAGES = 8  # rotations and reflections of a bent walk
ROD_IMAGES = 4
LONGEST_BOXED = 62  # the longest chain of the row sweep, which alone gives boxes


def reduce_count(K: int, count: int) -> int:
    """ω from Ω. The rod, at K = 0, has fewer images than the rest, so that quotient rounds up."""
    return -(-count // IMAGES) if K == 0 else count // IMAGES


def expand_count(N: int, K: int, reduced: int) -> int:
    """Ω from ω."""
    if K > 0:
        return IMAGES * reduced
    return IMAGES * (reduced - 1) + (1 if N == 1 else ROD_IMAGES)


class DensityOfStates:
    """An immutable table of exact counts: walks of N monomers with K contacts.

    Some or all of its lengths may also have counts by box, or sizes. Each accessor takes a length, by default
    the longest that has what it gives, and returns a new dict of Python integers in ascending order, without the
    zero counts. Two tables are equal when their counts are, and their boxes and sizes wherever both have them.
    Provenance is not compared.
    """

    __slots__ = ("_boxes", "_counts", "_provenance", "_sizes")

    def __init__(
        self,
        counts: Mapping[tuple[int, int], int],
        provenance: Mapping[str, Any] | None = None,
        *,
        sizes: Mapping[tuple[int, int], tuple[int, int]] | None = None,
        boxes: Mapping[tuple[int, int, int, int], int] | None = None,
    ) -> None:
        """A table from counts keyed (N, K).

        `sizes` has the same keys, and gives (end_to_end, gyration). `boxes` is keyed as in `from_boxes`.
        Either may leave out whole lengths.
        """
        self._counts: dict[int, dict[int, int]] = counts_by_length(counts, "counts", {"N": 1, "K": 0})
        if not self._counts:
            raise InputError("a table needs at least one count that is not zero.")
        self._provenance = copy.deepcopy(dict({} if provenance is None else mapping(provenance, "provenance")))
        self._sizes = {} if sizes is None else sizes_by_length(sizes, self._counts)
        self._boxes = {} if boxes is None else boxes_by_length(boxes)
        for N, held in self._boxes.items():
            if summed(held) != self._counts.get(N):
                raise InputError(f"N = {N}: the boxes do not sum to the counts. Some are missing or changed.")

    @classmethod
    def from_boxes(
        cls,
        boxes: Mapping[tuple[int, int, int, int], int],
        provenance: Mapping[str, Any] | None = None,
        *,
        sizes: Mapping[tuple[int, int], tuple[int, int]] | None = None,
    ) -> DensityOfStates:
        """A table from counts keyed (N, w, h, K), in sites, w ≤ h, both orientations together."""
        by_length = boxes_by_length(boxes)
        counts = {(N, K): count for N, held in by_length.items() for K, count in summed(held).items()}
        table = cls(counts, provenance, sizes=sizes)
        table._boxes = by_length
        return table

    @property
    def N(self) -> int:
        """The longest chain, in monomers."""
        return max(self._counts)

    @property
    def lengths(self) -> tuple[int, ...]:
        """Every chain length held, ascending."""
        return tuple(self._counts)

    @property
    def box_lengths(self) -> tuple[int, ...]:
        """The lengths that have counts by box."""
        return tuple(self._boxes)

    @property
    def size_lengths(self) -> tuple[int, ...]:
        """The lengths that have sizes."""
        return tuple(self._sizes)

    @property
    def has_boxes(self) -> bool:
        """Whether `by_box` is available, for the `box_lengths`."""
        return bool(self._boxes)

    @property
    def has_sizes(self) -> bool:
        """Whether `end_to_end` and `gyration` are available, for the `size_lengths`."""
        return bool(self._sizes)

    @property
    def provenance(self) -> dict[str, Any]:
        """What made the table: version, command, settings and timings. Empty where that is not known."""
        return copy.deepcopy(self._provenance)

    def count(self, N: int | None = None) -> dict[int, int]:
        """Ω by K: all directed walks from a fixed origin."""
        return dict(self._counts[self._one(N)])

    def reduced(self, N: int | None = None) -> dict[int, int]:
        """ω by K: rotations and reflections counted once."""
        return {K: reduce_count(K, count) for K, count in self.count(N).items()}

    def total(self, N: int | None = None) -> int:
        """The number of self-avoiding walks of N monomers."""
        return sum(self.count(N).values())

    def by_box(self, N: int | None = None) -> dict[tuple[int, int, int], int]:
        """Ω by (w, h, K), where the walk's bounding box has w × h sites, either way round, and w ≤ h."""
        return dict(self._boxes[self._one(N, boxes=True)])

    def end_to_end(self, N: int | None = None) -> dict[int, int]:
        """Σ Re² by K: the squared distance between the chain's ends, summed over the `count` walks."""
        return {K: sums[0] for K, sums in self._sizes[self._one(N, sizes=True)].items()}

    def gyration(self, N: int | None = None) -> dict[int, int]:
        """Σ N² Rg² by K: the squared distances of all pairs of monomers, summed over the `count` walks."""
        return {K: sums[1] for K, sums in self._sizes[self._one(N, sizes=True)].items()}

    def select(
        self, lengths: int | Iterable[int] | None = None, *, boxes: bool = False, sizes: bool = False
    ) -> DensityOfStates:
        """The same table with only these lengths.

        With `boxes` or `sizes`, each of them must have those. Without `lengths`, it keeps all that do.
        """
        asked = None if lengths is None else one_or_several(lengths)
        wanted = self._lengths_with(asked, flag(boxes, "boxes"), flag(sizes, "sizes"))
        part = copy.copy(self)
        part._counts = {N: self._counts[N] for N in wanted}
        part._boxes = {N: self._boxes[N] for N in wanted if N in self._boxes}
        part._sizes = {N: self._sizes[N] for N in wanted if N in self._sizes}
        return part

    def to_pandas(self, *, by_box: bool = False, sizes: bool = False) -> Any:
        """A `DataFrame` with the rows and columns of the CSV export. Counts stay Python integers, so sums are exact."""
        from ooc_isaw.results.formats.notebook import as_data_frame

        return as_data_frame(self, flag(by_box, "by_box"), flag(sizes, "sizes"))

    def _repr_html_(self) -> str:
        from ooc_isaw.results.formats.notebook import as_html

        return as_html(self)

    def _one(self, N: int | None, boxes: bool = False, sizes: bool = False) -> int:
        return self._lengths_with(None if N is None else [N], boxes, sizes)[-1]

    def _lengths_with(self, asked: list[Any] | None, boxes: bool, sizes: bool) -> list[int]:
        """The lengths asked for, or all that will do. If the table lacks something, it says which run gives it."""
        if asked is None:
            having = [N for N in self._counts if (N in self._boxes or not boxes) and (N in self._sizes or not sizes)]
            wanted = having or [self.N]
        elif not (wanted := sorted({whole_number(N, "N", 1) for N in asked})):
            raise InputError("choose at least one chain length.")
        if sizes and (missing := [N for N in wanted if N not in self._sizes]):
            raise InputError(
                f"{_lacking('sizes', self._sizes, missing)}. They come from `ooc-isaw run --N {missing[-1]} --sizes`, "
                "and an export keeps them with --sizes."
            )
        if boxes and (missing := [N for N in wanted if N not in self._boxes]):
            N = min(missing[-1], LONGEST_BOXED)
            limit = ", the longest run of that sweep" if missing[-1] > N else ""
            raise InputError(
                f"{_lacking('counts by box', self._boxes, missing)}. They come from `ooc-isaw run --N {N} --sweep rows`"
                f"{limit}, and an export keeps them with --by-box."
            )
        if missing := [N for N in wanted if N not in self._counts]:
            raise InputError(
                f"the table holds N = {format_lengths(self._counts)}, not N = {format_lengths(missing)}. "
                f"Choose among those, or compute the rest with `ooc-isaw run --N {missing[-1]}`."
            )
        return wanted

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, DensityOfStates):
            return NotImplemented
        return (
            self._counts == other._counts
            and all(self._boxes[N] == other._boxes[N] for N in self._boxes.keys() & other._boxes.keys())
            and all(self._sizes[N] == other._sizes[N] for N in self._sizes.keys() & other._sizes.keys())
        )

    def __hash__(self) -> int:
        return hash(tuple((N, *counts.items()) for N, counts in self._counts.items()))

    def __setstate__(self, state: tuple[None, dict[str, Any]]) -> None:
        self._sizes = {}  # A pickle of release 1.0 has none.
        for name, value in state[1].items():
            setattr(self, name, value)

    def __repr__(self) -> str:
        extras = [
            f", {name}" + ("" if len(held) == len(self._counts) else f" for N = {format_lengths(held)}")
            for name, held in (("by box", self._boxes), ("with sizes", self._sizes))
            if held
        ]
        return f"<DensityOfStates N = {format_lengths(self._counts)}{''.join(extras)}>"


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


def _lacking(what: str, held: Collection[int], missing: list[int]) -> str:
    if not held:
        return f"this table has no {what}"
    return f"the table has {what} for N = {format_lengths(held)}, not for N = {format_lengths(missing)}"
