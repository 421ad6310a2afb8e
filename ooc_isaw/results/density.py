"""The density of states Ω_N(K), for one or more chain lengths."""

from __future__ import annotations

import copy
import operator
from collections.abc import Iterable, Mapping
from typing import Any

from ooc_isaw.errors import InputError
from ooc_isaw.results.lengths import format_lengths

IMAGES = 8  # rotations and reflections of a bent walk
ROD_IMAGES = 4


def reduce_count(K: int, count: int) -> int:
    """ω from Ω. The rod, at K = 0, has fewer images than the rest, so that quotient rounds up."""
    return -(-count // IMAGES) if K == 0 else count // IMAGES


def expand_count(N: int, K: int, reduced: int) -> int:
    """Ω from ω."""
    if K > 0:
        return IMAGES * reduced
    return IMAGES * (reduced - 1) + (1 if N == 1 else ROD_IMAGES)


def _integer(value: int, name: str, least: int) -> int:
    try:
        number = operator.index(value)
    except TypeError:
        raise InputError(f"{name} must be an integer, not {value!r}.") from None
    if number < least:
        raise InputError(f"{name} must be at least {least}, not {number}.")
    return number


class DensityOfStates:
    """An immutable table of exact counts: walks of N monomers with K contacts.

    Each accessor takes a length, by default the longest, and returns a new dict of Python integers in
    ascending order, without the zero counts. Two tables are equal when their counts are, box by box if
    both have boxes. Provenance is not compared.
    """

    __slots__ = ("_boxes", "_counts", "_provenance")

    def __init__(self, counts: Mapping[tuple[int, int], int], provenance: Mapping[str, Any] | None = None) -> None:
        """A table without boxes, from counts keyed (N, K)."""
        self._counts: dict[int, dict[int, int]] = {}
        self._boxes: dict[int, dict[tuple[int, int, int], int]] = {}
        self._provenance = copy.deepcopy(dict(provenance or {}))
        for (N, K), count in sorted(counts.items()):
            if count := _integer(count, "a count", 0):
                self._counts.setdefault(_integer(N, "N", 1), {})[_integer(K, "K", 0)] = count
        if not self._counts:
            raise InputError("a table needs at least one count that is not zero.")

    @classmethod
    def from_boxes(
        cls, boxes: Mapping[tuple[int, int, int, int], int], provenance: Mapping[str, Any] | None = None
    ) -> DensityOfStates:
        """A table from counts keyed (N, w, h, K), in sites, w ≤ h, both orientations together."""
        counts: dict[tuple[int, int], int] = {}
        by_length: dict[int, dict[tuple[int, int, int], int]] = {}
        for key, count in sorted(boxes.items()):
            if count := _integer(count, "a count", 0):
                N, w, h, K = map(operator.index, key)
                if not 1 <= w <= h:
                    raise InputError(f"a box needs 1 <= w <= h, but N = {N} has w = {w} and h = {h}.")
                by_length.setdefault(N, {})[w, h, K] = count
                counts[N, K] = counts.get((N, K), 0) + count
        table = cls(counts, provenance)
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
    def has_boxes(self) -> bool:
        """Whether `by_box` is available."""
        return bool(self._boxes)

    @property
    def provenance(self) -> dict[str, Any]:
        """What made the table: version, command, settings and timings. Empty where that is not known."""
        return copy.deepcopy(self._provenance)

    def count(self, N: int | None = None) -> dict[int, int]:
        """Ω by K: all directed walks from a fixed origin."""
        return dict(self._counts[self._held(N)])

    def reduced(self, N: int | None = None) -> dict[int, int]:
        """ω by K: rotations and reflections counted once."""
        return {K: reduce_count(K, count) for K, count in self.count(N).items()}

    def total(self, N: int | None = None) -> int:
        """The number of self-avoiding walks of N monomers."""
        return sum(self.count(N).values())

    def by_box(self, N: int | None = None) -> dict[tuple[int, int, int], int]:
        """Ω by (w, h, K), where the walk's bounding box has w × h sites, either way round, and w ≤ h."""
        if not self._boxes:
            raise InputError("this table has no counts by box. Use the run, or an export made with --by-box.")
        return dict(self._boxes[self._held(N)])

    def select(self, lengths: Iterable[int]) -> DensityOfStates:
        """The same table with only these lengths."""
        wanted = sorted({_integer(N, "N", 1) for N in lengths})
        if not wanted:
            raise InputError("choose at least one chain length.")
        self._require(wanted)
        part = copy.copy(self)
        part._counts = {N: self._counts[N] for N in wanted}
        part._boxes = {N: self._boxes[N] for N in wanted if self._boxes}
        return part

    def _held(self, N: int | None) -> int:
        if N is None:
            return self.N
        self._require([_integer(N, "N", 1)])
        return N

    def _require(self, lengths: list[int]) -> None:
        if missing := [N for N in lengths if N not in self._counts]:
            raise InputError(
                f"the table holds N = {format_lengths(self._counts)}, not N = {format_lengths(missing)}. "
                f"Choose among those, or compute the rest with `ooc-isaw run --N {max(missing)}`."
            )

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, DensityOfStates):
            return NotImplemented
        if self._boxes and other._boxes:
            return self._boxes == other._boxes
        return self._counts == other._counts

    def __hash__(self) -> int:
        return hash(tuple((N, *counts.items()) for N, counts in self._counts.items()))

    def __repr__(self) -> str:
        return f"<DensityOfStates N = {format_lengths(self._counts)}{', by box' if self._boxes else ''}>"
