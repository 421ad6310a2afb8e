"""Let go of LLVM's pages once it has loaded the kernels. They are half of what a process holds without a workspace."""

import contextlib
import ctypes
import mmap
import re
from pathlib import Path

MAPPINGS = Path("/proc/self/smaps")
# Of LLVM's file, mapped read-only, and with no page that this process has changed. The file can give them all again.
_UNCHANGED = re.compile(rb"^(\w+)-(\w+) r-.p .*/lib(?:llvmlite|LLVM).*\n(?:[A-Z].*\n)*?Anonymous: +0 kB", re.MULTILINE)


def can_shed() -> bool:
    return MAPPINGS.exists()


def shed_linker() -> None:
    with contextlib.suppress(OSError):
        for start, end in _UNCHANGED.findall(MAPPINGS.read_bytes()):
            size = ctypes.c_size_t(int(end, 16) - int(start, 16))
            ctypes.CDLL(None).madvise(ctypes.c_void_p(int(start, 16)), size, mmap.MADV_DONTNEED)
