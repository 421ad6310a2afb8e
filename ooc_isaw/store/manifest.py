"""The manifest: a run's state as JSON under a checksum, kept twice so that one damaged file loses nothing."""

import dataclasses
import hashlib
import json
import math
import re
import stat
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from ooc_isaw import durable
from ooc_isaw.errors import DamageError, StorageError
from ooc_isaw.paths import pasted
from ooc_isaw.store import files, retries
from ooc_isaw.store.harvest import Harvest
from ooc_isaw.store.keys import KeyRange
from ooc_isaw.store.shard import Shard
from ooc_isaw.store.state import Chunk, Lane, RunState, Stage
from ooc_isaw.units import GiB, MiB, size_text

Record = TypeVar("Record")

FORMAT = 3
NAMES = ("manifest.json", "manifest-copy.json")
LARGEST = GiB  # Bytes. That is room for millions of shards, and none larger is written.
_READ_AT_ONCE = 16 * MiB  # A larger file is read into memory only once its checksum is seen to be right.
_HEAD_BYTES = 128  # They hold the envelope's opening.

# Every later format keeps this envelope, so that an older release can tell a newer file from a damaged one.
_OPENING = re.compile(rb'\{"format": ?(\d{1,9}), ?"sha256": ?"([0-9a-f]{64})", ?"run": ?')
_ENVELOPE = re.compile(_OPENING.pattern + rb"(.*)\}\n?", re.DOTALL)
# Harvests are nearly all of a large manifest. JSON sees only their numbers, and their texts go in and out as they are.
_HARVEST = re.compile(rb'(?<="harvest":) ?(?:\[[][\d, -]*\]|\d+)')


def _digest(version: bytes, body: bytes) -> bytes:
    (digest := hashlib.sha256(version)).update(body)
    return digest.hexdigest().encode()


def seal(body: bytes, version: int = FORMAT) -> bytes:
    return b'{"format": %d, "sha256": "%s", "run": %s}\n' % (version, _digest(b"%d" % version, body), body)


def encode(state: RunState) -> bytes:
    texts: list[bytes] = []

    def plain(value: Any) -> Any:
        """What JSON cannot hold by itself."""
        if isinstance(value, Harvest):
            texts.append(value.text())
            return len(texts) - 1
        if isinstance(value, bytes):
            return value.hex()
        return {each.name: getattr(value, each.name) for each in dataclasses.fields(value)}

    outline = json.dumps(state, default=plain, separators=(",", ":")).encode()
    return seal(_HARVEST.sub(lambda number: texts[int(number[0])], outline))


def _build(kind: type[Record], record: dict[str, Any], **converted: Any) -> Record:
    return kind(**record | converted)


def _shard(record: dict[str, Any]) -> Shard:
    binary = {name: bytes.fromhex(record.get(name, "")) for name in ("first", "last", "page_checksums")}
    return _build(Shard, record, tree_pages=tuple(record["tree_pages"]), **binary)


def _stage(record: dict[str, Any]) -> Stage:
    todo = [
        Chunk(bundle, KeyRange(bytes.fromhex(start), stop and bytes.fromhex(stop)))
        for bundle, (start, stop) in record["todo"]
    ]
    output = [(bundle, _shard(shard)) for bundle, shard in record["output"]]
    return _build(Stage, record, todo=todo, output=output)


def _lane(record: dict[str, Any]) -> Lane:
    table = [[_shard(shard) for shard in pile] for pile in record["table"]]
    return _build(Lane, record, table=table, stage=record["stage"] and _stage(record["stage"]))


def _parsed(body: bytes) -> Any:
    texts: list[bytes] = []

    def numbered(text: re.Match[bytes]) -> bytes:
        texts.append(text[0])
        return b"%d" % (len(texts) - 1)

    def with_harvest(record: dict[str, Any]) -> dict[str, Any]:
        return record | {"harvest": Harvest(texts[record["harvest"]])} if "harvest" in record else record

    return json.loads(_HARVEST.sub(numbered, body), object_hook=with_harvest)


def _decode(body: bytes) -> RunState | None:
    """None for what is no state of a run, though its checksum is right."""
    try:
        record = _parsed(body)
        lanes, set_aside = (
            {int(number): _lane(lane) for number, lane in record.get(name, {}).items()}
            for name in ("lanes", "set_aside")
        )
        state = _build(RunState, record, lanes=lanes, set_aside=set_aside)
        has_jobs = all({"version", "options"} <= job.keys() for job in state.jobs) and (
            state.jobs or not state.finished
        )
        figures = [job.get(name, 0) for job in state.jobs for name in ("core_seconds", "peak_memory")]
        has_figures = all(map(math.isfinite, (state.seconds, state.fraction, *figures)))
    except (ArithmeticError, AttributeError, LookupError, RecursionError, TypeError, ValueError):
        return None
    is_typed = all(map(_is_typed, (state, *lanes.values(), *set_aside.values())))
    return state if has_jobs and has_figures and is_typed else None


def _is_typed(record: Any) -> bool:
    """Whether its plain fields have their declared types."""
    kinds: dict[Any, Any] = {int: int, float: int | float, str: str, bool: bool, str | None: str | None}
    return all(
        isinstance(getattr(record, each.name), kinds.get(each.type, object)) for each in dataclasses.fields(record)
    )


def _content(path: Path) -> bytes:
    """Of a file that cannot be a sound manifest, it gives at most the head, which is then seen to be damaged."""
    status = path.stat()
    if not stat.S_ISREG(status.st_mode) and not stat.S_ISDIR(status.st_mode):  # A pipe might never end.
        return b""
    if status.st_size > _READ_AT_ONCE:
        with path.open("rb") as file:
            head = file.read(_HEAD_BYTES)
            if status.st_size > LARGEST or not (opening := _OPENING.match(head)):
                return head
            digest, tail = hashlib.sha256(opening[1]), head[opening.end() :]
            while piece := file.read(MiB):
                digest.update((tail + piece)[:-2])
                tail = (tail + piece)[-2:]
            digest.update(tail.removesuffix(b"\n").removesuffix(b"}"))
            if digest.hexdigest().encode() != opening[2]:
                return head
    return path.read_bytes()


def _too_new(path: Path, version: int) -> StorageError:
    return StorageError(
        f"{path} has format {version}, and this release of ooc-isaw reads up to format {FORMAT}. "
        "Upgrade ooc-isaw to open the run. Nothing was changed."
    )


def read(folder: Path, other_run: Callable[[RunState], str | None] = lambda state: None) -> tuple[RunState, list[str]]:
    """The newest sound copy, and what is wrong with the other.

    `other_run` names the run that a state belongs to, if that is not the one that the folder's name says.
    """
    sound: dict[bytes, RunState] = {}
    faults, claimed, strangers, is_unread = [], FORMAT, 0, False
    for path in (folder / name for name in NAMES):
        try:
            content = retries.reading(path, partial(_content, path))
        except PermissionError as error:
            raise StorageError(
                f"cannot read {path}: permission denied. Choose a run of your own.", option="--db"
            ) from error
        except OSError as error:
            is_missing = isinstance(error, retries.Absent | IsADirectoryError)
            faults.append(f"{path} is " + ("missing" if is_missing else f"unreadable ({error.strerror})"))
            is_unread |= not is_missing
            continue
        match = _ENVELOPE.fullmatch(content)
        if not match or _digest(match[1], match[3]) != match[2]:
            faults.append(f"{path} is damaged")
            claimed = max([claimed, *map(int, re.findall(rb'"format":\s*(\d{1,9})', content[:100]))])
        elif int(match[1]) > FORMAT:
            raise _too_new(path, int(match[1]))
        elif (state := sound.get(match[2]) or _decode(match[3])) is None:
            faults.append(f"{path} is damaged")
        elif (other := other_run(state)) is None:
            sound[match[2]] = state
        else:
            faults.append(f"{path} belongs to a run of {other}")
            strangers += 1
    if sound:
        return max(sound.values(), key=lambda state: state.generation), faults
    if is_unread:  # The file may well be sound, so this is no damage, and no reason to start afresh.
        raise StorageError(f"{' and '.join(faults)}. Nothing was changed. Check the disk, and try again.")
    if claimed > FORMAT:
        raise _too_new(folder / NAMES[0], claimed)
    if strangers == len(NAMES):
        raise DamageError(f"{faults[0]}, and so does its copy. Rename the folder, and give its path.", option="--db")
    raise DamageError(
        f"{' and '.join(faults)}. If the folder is still being copied, wait for that. Or restore either "
        "from a backup, or delete the run and start afresh.",
        commands=[f"clean --results --db {pasted(folder)}"],
    )


def write(folder: Path, content: bytes) -> None:
    if len(content) > LARGEST:
        raise StorageError(
            f"the run has so many shards that its manifest would pass the limit of {size_text(LARGEST)}. "
            "The last checkpoint is kept: resume with a larger memory cap, which makes fewer.",
            option="--memory",
        )
    for name in NAMES:
        durable.replace(folder / name, content, files.draft_of(folder / name))
    durable.sync(folder)
