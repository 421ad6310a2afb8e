"""Exact integers under named keys and columns. Boxes are more keys, and sizes are more columns."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import groupby
from operator import itemgetter
from typing import Any, NamedTuple

BOX = ("w", "h")
SIZES = ("end_to_end", "gyration")

RowKey = tuple[int, ...]
Column = dict[RowKey, int]


@dataclass(frozen=True)
class Counts:
    """A row is keyed by the chain's length N and then by `keys`. Rows ascend, and none is changed in place."""

    keys: tuple[str, ...] = ()
    by_length: Mapping[int, Mapping[str, Column]] = field(default_factory=dict)

    @classmethod
    def of(cls, keys: Iterable[str], **columns: Mapping[RowKey, int]) -> Counts:
        """From columns whose keys begin with N."""
        by_length: dict[int, dict[str, Column]] = {}
        for name, column in columns.items():
            for N, cells in groupby(sorted(column.items()), lambda cell: cell[0][0]):
                by_length.setdefault(N, {})[name] = {key[1:]: number for key, number in cells}
        return cls(tuple(keys), by_length)

    def __bool__(self) -> bool:
        return bool(self.by_length)

    @property
    def lengths(self) -> tuple[int, ...]:
        return tuple(self.by_length)

    @property
    def columns(self) -> tuple[str, ...]:
        return tuple(next(iter(self.by_length.values()), ()))

    def column(self, N: int, name: str = "count") -> Column:
        return self.by_length[N][name]

    def cells(self, name: str = "count") -> Column:
        """A column of all lengths, as `of` takes it."""
        return {(N, *key): number for N in self.lengths for key, number in self.column(N, name).items()}

    def total(self, N: int, name: str = "count") -> int:
        return sum(self.column(N, name).values())

    def by(self, N: int, *keys: str, name: str = "count") -> dict[Any, int]:
        """A column summed over all other keys. With one key, the result is keyed by plain numbers."""
        pick, sums = itemgetter(*map(self.keys.index, keys)), Counter[Any]()
        for key, number in self.column(N, name).items():
            sums[pick(key)] += number
        return dict(sorted(sums.items()))

    def summed(self, *keys: str) -> Counts:
        """The counts of every length, summed over all other keys."""
        sums = {N: self.by(N, *keys) for N in self.lengths}
        if len(keys) == 1:
            sums = {N: {(key,): count for key, count in column.items()} for N, column in sums.items()}
        return Counts(keys, {N: {"count": column} for N, column in sums.items()})

    def rows(self, N: int) -> list[tuple[int, ...]]:
        """The keys after N, and then the columns."""
        columns = list(self.by_length[N].values())
        return [(*key, *(column[key] for column in columns)) for key in columns[0]]

    def select(self, lengths: Iterable[int]) -> Counts:
        """Those of these lengths that it has."""
        return Counts(self.keys, {N: self.by_length[N] for N in lengths if N in self.by_length})

    def only(self, *names: str) -> Counts:
        """With these columns alone."""
        return Counts(self.keys, {N: {name: each[name] for name in names} for N, each in self.by_length.items()})

    def joined(self, other: Counts) -> Counts:
        """With the columns of another table of the same keys."""
        return Counts(self.keys, {N: {**each, **other.by_length.get(N, {})} for N, each in self.by_length.items()})

    def differences(self, N: int, expected: Mapping[str, Column]) -> Iterator[str]:
        for name, theirs in expected.items():
            ours, what = self.column(N, name), "" if name == "count" else f"{name} "
            for key in sorted(ours.keys() | theirs.keys()) if ours != theirs else ():
                if ours.get(key, 0) != theirs.get(key, 0):
                    yield f"{row_name(self.keys, key)} has {what}{ours.get(key, 0)}, not {theirs.get(key, 0)}"


def row_name(keys: Iterable[str], key: Iterable[object]) -> str:
    return ", ".join(f"{name} = {value}" for name, value in zip(keys, key, strict=True))


class Tables(NamedTuple):
    """All that was counted. `boxes` and `sizes` may have fewer lengths than `counts`, or none."""

    counts: Counts
    boxes: Counts = Counts()
    sizes: Counts = Counts()

    def select(self, lengths: Collection[int]) -> Tables:
        return Tables(*(table.select(lengths) for table in self))
