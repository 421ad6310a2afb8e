"""Keys on disk: major, minor and label, each big-endian, so that bytes sort as entries do."""

from typing import NamedTuple

EntryKey = tuple[int, int, int]


class KeyLayout(NamedTuple):
    """The bytes of each part. They grow with the problem, so the format sets no limit on it."""

    major: int
    minor: int
    label: int

    def pack(self, key: EntryKey) -> bytes:
        return b"".join(part.to_bytes(size, "big") for part, size in zip(key, self, strict=True))

    def unpack(self, packed: bytes) -> EntryKey:
        minor_at, label_at = self.major, self.major + self.minor
        major, minor, label = packed[:minor_at], packed[minor_at:label_at], packed[label_at:]
        return int.from_bytes(major, "big"), int.from_bytes(minor, "big"), int.from_bytes(label, "big")

    @property
    def first(self) -> bytes:
        return bytes(sum(self))


class KeyRange(NamedTuple):
    """Packed keys with start ≤ key < stop. A stop of None is the end of the table."""

    start: bytes
    stop: bytes | None

    def meets(self, first: bytes, last: bytes) -> bool:
        return last >= self.start and (self.stop is None or first < self.stop)
