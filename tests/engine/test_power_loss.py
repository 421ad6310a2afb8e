"""Cut the power after each step of the commit order: keep only what had been synced, and resume."""

import os
import threading
from pathlib import Path

import pytest

import ooc_isaw
from ooc_isaw.engine import checkpoints
from ooc_isaw.engine.schedule import Tuning
from ooc_isaw.worker.workspace import Capacity
from tests.engine.runs import Notices, half_run, tuned_run

TUNING = Tuning(Capacity(2000, 400), chunk_bytes=500)


class Disk:
    """Follows the syncs under a folder, and notes after each step what could survive."""

    def __init__(self, root, patch):
        self.root, self.contents, self.names, self.survivors, self.steps = root, {}, {}, [], set()
        self.lock, self.held = threading.RLock(), []
        for name in ("fsync", "replace", "unlink"):
            patch.setattr(os, name, self.watched(name, getattr(os, name)))

    def watched(self, name, real):
        def call(target, *rest, **options):
            with self.lock:
                real(target, *rest, **options)
                if name == "fsync":
                    target = Path(f"/proc/self/fd/{target}").readlink()
                    if target.is_dir():
                        self.names[target] = self.listing(target)
                    else:
                        self.contents[self.identity(target)] = target.read_bytes()
                self.steps.add((name, Path(target).suffix or Path(target).name))
                self.note()

        return call

    def identity(self, path):
        inode = path.stat().st_ino
        if inode not in self.held:  # A link elsewhere keeps the number from being used again.
            os.link(path, self.root.parent / f"held-{inode}")
            self.held.append(inode)
        return inode

    def listing(self, folder):
        return {path: self.identity(path) for path in folder.glob("*") if path.is_file() and path.name != "holder.json"}

    def note(self):
        run = self.root / "ooc-isaw-N12"
        old_run, old_tables = self.names.get(run, {}), self.names.get(run / "tables", {})
        new_run, new_tables = self.listing(run), self.listing(run / "tables")
        # Names may reach the disk early, and each folder's apart. The worst is every deletion but no new shard.
        for names in (old_run, new_run):
            for tables in (new_tables, {path: inode for path, inode in old_tables.items() if path in new_tables}):
                files = {
                    path.relative_to(self.root): self.contents.get(inode, b"")
                    for path, inode in (names | tables).items()
                }
                essential = {path: content for path, content in files.items() if content}
                if all(essential != earlier for earlier, _ in self.survivors):
                    self.survivors.append((essential, files))


@pytest.mark.skipif(not Path("/proc/self/fd").exists(), reason="needs the names of open files")
def test_each_step_of_the_commit_order(tmp_path, exact):
    db = tmp_path / "db"
    with pytest.MonkeyPatch.context() as patch:
        disk = Disk(db, patch)
        patch.setattr(checkpoints, "SHORTEST_INTERVAL", 0)
        patch.setattr(checkpoints, "INTERVAL_SHARE", 0)
        half_run(12, db, 6, TUNING)
        half_run(12, db, 4, TUNING)
        patch.setattr(checkpoints, "SHORTEST_INTERVAL", 1000)
        tuned_run(12, db, TUNING)
    commit_order = {
        ("fsync", ".lmdb"),
        ("fsync", "tables"),
        ("fsync", ".new"),
        ("replace", ".new"),
        ("fsync", "ooc-isaw-N12"),
    }
    assert commit_order | {("unlink", ".lmdb")} <= disk.steps
    assert len(disk.survivors) > 20

    for number, (essential, files) in enumerate(disk.survivors):
        after, notices = tmp_path / f"after-{number}", Notices()
        for path, content in files.items():
            (after / path).parent.mkdir(parents=True, exist_ok=True)
            (after / path).write_bytes(content)
        assert ooc_isaw.run(12, after, workers=1, memory="400M", progress=notices) == exact.select(range(1, 13))
        assert notices == [], sorted(essential)
