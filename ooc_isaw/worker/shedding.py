"""Let go of LLVM's code once it has loaded the kernels. That is a quarter of a process without a workspace."""

import contextlib
import ctypes
import mmap
import re
from pathlib import Path

MAPPINGS = Path("/proc/self/maps")
# Only the code, which is never changed, so that the file can give it all again. The loader has changed some of the
# read-only data, and no figure of the system's says reliably which: not after swapping, and not under an emulator.
_CODE = re.compile(rb"^(\w+)-(\w+) r-xp .*/lib(?:llvmlite|LLVM)", re.MULTILINE)


def can_shed() -> bool:
    return MAPPINGS.exists()


def shed_linker() -> None:
    with contextlib.suppress(OSError):
        for start, end in _CODE.findall(MAPPINGS.read_bytes()):
            size = ctypes.c_size_t(int(end, 16) - int(start, 16))
            ctypes.CDLL(None).madvise(ctypes.c_void_p(int(start, 16)), size, mmap.MADV_DONTNEED)
