"""Run ooc-isaw, and report the peak of the summed resident sizes of its whole process tree. Linux only.

    python -m tools.peak_memory --cold run --N 44 --memory 512MiB

`time -v` gives only the largest single process, and so misses the compiler's parent.
"""

import contextlib
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from ooc_isaw.units import MiB
from tools.commands import program

SAMPLE_SECONDS = 0.05


def status(pid: int, field: str) -> int:
    with contextlib.suppress(OSError, StopIteration):
        lines = Path(f"/proc/{pid}/status").read_text().splitlines()
        return 1024 * int(next(line for line in lines if line.startswith(field)).split()[1])
    return 0


def descendants(pid: int) -> list[int]:
    with contextlib.suppress(OSError):
        children = [
            int(word) for file in Path(f"/proc/{pid}/task").glob("*/children") for word in file.read_text().split()
        ]
        return children + [each for child in children for each in descendants(child)]
    return []


def peaks(pid: int) -> int:
    """The others count with their high-water marks, which miss no short spike. The first shrinks when they start."""
    others = sum(status(other, "VmHWM") for other in descendants(pid) if _has_own_memory(other, pid))
    return max(status(pid, "VmHWM"), status(pid, "VmRSS") + others)


def _has_own_memory(child: int, parent: int) -> bool:
    """For an instant, a new process shows the memory and the command of its parent."""
    with contextlib.suppress(OSError):
        return Path(f"/proc/{child}/cmdline").read_bytes() != Path(f"/proc/{parent}/cmdline").read_bytes()
    return False


def main() -> None:
    arguments, peak, started = [word for word in sys.argv[1:] if word != "--cold"], 0, time.perf_counter()
    with tempfile.TemporaryDirectory() as empty:
        environment = os.environ | ({"NUMBA_CACHE_DIR": empty, "TMPDIR": empty} if "--cold" in sys.argv else {})
        with subprocess.Popen([*program(), *arguments], stdout=subprocess.DEVNULL, env=environment) as process:
            while process.poll() is None:
                peak = max(peak, peaks(process.pid))
                time.sleep(SAMPLE_SECONDS)
    print(f"peak {peak / MiB:.0f} MiB in {time.perf_counter() - started:.1f} s")
    sys.exit(process.returncode)


if __name__ == "__main__":
    main()
