"""Load compiled kernels, from a cache of our own or from the compiler.

numba's cache misses edits to other modules, fails where nothing is writable, and can be left truncated. This
one is named after the sources and the processor, carries a checksum, and is optional. Loading from it needs
LLVM's linker but not numba, which saves most of a second and 100 MB at each start.
"""

import contextlib
import ctypes
import hashlib
import importlib.util
import inspect
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import llvmlite
import llvmlite.binding as llvm

from ooc_isaw import durable
from ooc_isaw.errors import IsawError

_PACKAGE = Path(__file__).parent.parent
_DEFINES_KERNELS = re.compile(rb"^@(kernel|inline|struct)\b", re.MULTILINE)
_DIGEST_BYTES = hashlib.sha256().digest_size
# How often a wait for the compiler looks up to see whether it should stop.
_POLL_SECONDS = 0.1


def _processor() -> tuple[str, str]:
    """Name and features of the processor to compile for. numba's two variables override the host's."""
    name = os.environ.get("NUMBA_CPU_NAME")
    if name is not None:
        return name, os.environ.get("NUMBA_CPU_FEATURES", "")
    try:
        return llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()
    except RuntimeError:
        return llvm.get_host_cpu_name(), ""


def target_machine() -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    name, features = _processor()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    return target.create_target_machine(cpu=name, features=features, opt=3, reloc="pic", codemodel="small", jit=True)


class Library:
    """Machine code in this process. Calls into it release the interpreter lock."""

    def __init__(self, code: bytes, entry_points: Iterable[Callable[..., int]]) -> None:
        self._engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), target_machine())
        self._engine.add_object_file(llvm.ObjectFileRef.from_data(code))
        self._engine.finalize_object()
        self._functions: dict[Callable[..., int], Any] = {}
        for function in entry_points:
            prototype = ctypes.CFUNCTYPE(
                ctypes.c_int64, *[ctypes.c_int64] * len(inspect.signature(function).parameters)
            )
            self._functions[function] = prototype(self._engine.get_function_address(function.__name__))
            self._functions[function].engine = self._engine  # The code is freed with its engine.

    def __getitem__(self, entry_point: Callable[..., int]) -> Callable[..., int]:
        """The compiled form of an entry point. It takes addresses for records and arrays."""
        return self._functions[entry_point]

    def address(self, entry_point: Callable[..., int]) -> int:
        """For a kernel to call it by."""
        return self._engine.get_function_address(entry_point.__name__)


def entry_points_of(modules: Sequence[str]) -> list[Callable[..., int]]:
    return [function for module in modules for function in importlib.import_module(module).ENTRY_POINTS]


def _cache_name(modules: Sequence[str]) -> str:
    digest = hashlib.sha256(repr((*modules, llvmlite.__version__, llvm.get_process_triple(), _processor())).encode())
    for source in sorted(_PACKAGE.rglob("*.py")):
        text = source.read_bytes()
        if source.parent.name == "native" or _DEFINES_KERNELS.search(text):
            digest.update(text)
    return f"kernels-{digest.hexdigest()[:24]}.bin"


def _cache_folders() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen, "ooc-isaw")
    else:
        with contextlib.suppress(RuntimeError):  # There may be no home.
            yield Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "ooc-isaw")
    with contextlib.suppress(OSError):
        yield Path(tempfile.gettempdir(), f"ooc-isaw-cache-{os.getuid()}")


def cached_code(modules: Sequence[str]) -> bytes | None:
    name = _cache_name(modules)
    for folder in _cache_folders():
        with contextlib.suppress(OSError), (folder / name).open("rb") as file:
            # It will be executed, so a file that another user could have put there does not count.
            if os.fstat(file.fileno()).st_uid in (0, os.getuid()):
                digest, code = file.read(_DIGEST_BYTES), file.read()
                if hashlib.sha256(code).digest() == digest:
                    return code
    return None


def _save(name: str, code: bytes) -> None:
    for folder in _cache_folders():
        with contextlib.suppress(OSError):
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            draft = folder / f"{name}.{os.urandom(4).hex()}"
            durable.replace(folder / name, hashlib.sha256(code).digest() + code, draft, 0o644)
            return


def compile_code(modules: Sequence[str], poll: Callable[[], None]) -> bytes:
    """Compile in a child process and cache the result. `poll` is called meanwhile, and may raise to give up."""
    if importlib.util.find_spec("numba") is None:
        raise IsawError("numba is not installed, and it compiles the kernels. Run: pip install numba")
    name = _cache_name(modules)
    environment = {key: value for key, value in os.environ.items() if not key.startswith("NUMBA_") or "_CPU_" in key}
    environment |= {
        "PYTHONPATH": os.pathsep.join(filter(None, [*sys.path, str(_PACKAGE.parent)])),
        "OPENBLAS_NUM_THREADS": "1",  # Each of its threads would take address space.
        "NUMBA_OPT": "0",  # The finished module is optimised once, as a whole.
    }
    lifeline, held = os.pipe()
    command = [sys.executable, "-P", "-m", "ooc_isaw.native.compiler", *modules]
    pipe = subprocess.PIPE
    # Its own session keeps Ctrl-C from the child: we stop it, without a traceback.
    with subprocess.Popen(
        command, stdin=lifeline, stdout=pipe, stderr=pipe, env=environment, start_new_session=True
    ) as child:
        try:
            while True:
                with contextlib.suppress(subprocess.TimeoutExpired):
                    code, complaints = child.communicate(timeout=_POLL_SECONDS)
                    break
                poll()
        finally:
            child.kill()
            os.close(lifeline)
            os.close(held)
    if child.returncode:
        poll()  # A batch system signals the whole tree: then the child's end is no failure.
        reason = complaints.decode(errors="replace").strip().splitlines()[-1:] or [f"status {child.returncode}"]
        raise IsawError(
            f"compiling the kernels failed ({reason[0]}). Check that numba works in this Python and has enough memory."
        )
    _save(name, code)
    return code
