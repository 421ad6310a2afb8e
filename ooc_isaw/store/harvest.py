"""The chains that a lane has finished, as sums under their keys."""

import json
from collections import Counter
from collections.abc import ItemsView, Iterator, Mapping

Key = tuple[int, ...]


class Harvest(Mapping[Key, int]):
    """A run may have millions of sums, and most belong to finished lanes.

    So it keeps the text that a manifest has for it, which takes a tenth of the memory and need not be written anew for
    each checkpoint. It holds the sums themselves only while it grows. Read it whole, by `items`.
    """

    def __init__(self, text: bytes = b"[]") -> None:
        self._text: bytes | None = text
        self._sums: Counter[Key] | None = None

    def text(self) -> bytes:
        """JSON: a list for each key, which ends in its sum."""
        if self._text is None:
            self._text = json.dumps([(*key, count) for key, count in self.items()], separators=(",", ":")).encode()
        return self._text

    def add(self, sums: Mapping[Key, int]) -> None:
        if sums:
            self._sums, self._text = self._read(), None
            self._sums.update(dict(sums.items()))

    def close(self) -> None:
        """It is not expected to grow any more."""
        self._text, self._sums = self.text(), None

    def _read(self) -> Counter[Key]:
        if self._sums is not None:
            return self._sums
        return Counter({tuple(row[:-1]): row[-1] for row in json.loads(self.text())})

    def items(self) -> ItemsView[Key, int]:
        return self._read().items()

    def __getitem__(self, key: Key) -> int:
        return self._read()[key]

    def __iter__(self) -> Iterator[Key]:
        return iter(self._read())

    def __len__(self) -> int:
        return self.text().count(b"[") - 1 if self._sums is None else len(self._sums)
