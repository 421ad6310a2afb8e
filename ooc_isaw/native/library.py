"""The processor that kernels are compiled for, and their machine code in this process.

Loading needs LLVM's linker but not numba, which saves most of a second and 100 MB at each start.
"""

import contextlib
import ctypes
import importlib
import inspect
import os
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import llvmlite.binding as llvm

from ooc_isaw.errors import IsawError

GENERIC = "generic"
BETWEEN_OBJECTS = b"\0ooc-isaw: the next object file\0"  # A library's code may be several.
# LLVM miscompiles `vector.compress` for ARM's scalable vectors. A later feature overrides an earlier one.
_WITHOUT_SVE = "-sve,-sve2,-sme"


def processor() -> tuple[str, str]:
    """Name and features of the processor to compile for. numba's two variables override the host's."""
    name, features = os.environ.get("NUMBA_CPU_NAME"), os.environ.get("NUMBA_CPU_FEATURES", "")
    if name is None:
        name = llvm.get_host_cpu_name()
        with contextlib.suppress(RuntimeError):
            features = features or llvm.get_host_cpu_features().flatten()
    if llvm.get_process_triple().startswith(("aarch64", "arm64")):
        features = f"{features},{_WITHOUT_SVE}".lstrip(",")
    return name, features


def target_machine() -> Any:
    """The loader may put sections over 2 GB apart. With the small code model it would then abort the process."""
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    name, features = processor()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    reloc = {"x86": "static", "ppc": "pic"}.get(target.name[:3], "default")  # What the loader can resolve on each.
    return target.create_target_machine(
        cpu=name, features=features, opt=3, reloc=reloc, codemodel="jitdefault", jit=True
    )


def require_executable_memory() -> None:
    """Without it, the first call into a kernel would crash the process."""
    try:
        llvm.check_jit_execution()
    except OSError as error:
        raise IsawError(
            f"this system forbids making memory executable ({os.strerror(error.errno or 0)}), and the kernels need "
            "that. SELinux (execmem) or systemd's MemoryDenyWriteExecute may be the cause. Have it allowed, or run "
            "elsewhere. Finished runs and the shipped tables can still be read."
        ) from error


class Library:
    """Machine code in this process. Calls into it release the interpreter lock."""

    def __init__(self, code: bytes, entry_points: Iterable[Callable[..., int]]) -> None:
        require_executable_memory()
        self._engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), target_machine())
        for part in code.split(BETWEEN_OBJECTS):
            self._engine.add_object_file(llvm.ObjectFileRef.from_data(part))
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
