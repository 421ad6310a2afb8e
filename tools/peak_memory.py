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

SAMPLE_SECONDS = 0.1


def peaks(pid: int) -> int:
    """Each live process's own high-water mark, summed. That can only overstate, and misses no short spike."""
    with contextlib.suppress(OSError, StopIteration):
        lines = Path(f"/proc/{pid}/status").read_text().splitlines()
        own = 1024 * int(next(line for line in lines if line.startswith("VmHWM")).split()[1])
        children = (
            child for file in Path(f"/proc/{pid}/task").glob("*/children") for child in file.read_text().split()
        )
        return own + sum(peaks(int(child)) for child in children)
    return 0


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
