"""Compile kernels with numba into one self-contained object file. Only the child process imports this."""

import inspect
import re
from collections.abc import Callable, Iterable
from typing import Any

import llvmlite.binding as llvm
import numba
from numba.extending import register_jitable

from ooc_isaw.native import lowering  # noqa: F401  (importing it registers the instructions)
from ooc_isaw.native.language import MARKED
from ooc_isaw.native.library import target_machine
from ooc_isaw.native.pointers import numba_type

# No runtime and no exceptions: the object then needs nothing of numba or Python when it runs.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "boundscheck": False}
_registered: set[Callable[..., Any]] = set()


def _build_module(entry_points: Iterable[Callable[..., int]]) -> Any:
    """Optimised LLVM code that exports each entry point under its own name, with C's calling convention."""
    for function in MARKED.keys() - _registered:
        register_jitable(forceinline=MARKED[function], no_cpython_wrapper=True, **_OPTIONS)(function)
        _registered.add(function)
    module, exported = None, {}
    for function in entry_points:
        arguments = [numba_type(each.annotation) for each in inspect.signature(function).parameters.values()]
        compiled = numba.cfunc(numba.int64(*arguments), **_OPTIONS)(function)
        exported[compiled.native_name] = function.__name__
        part = llvm.parse_assembly(compiled.inspect_llvm())
        if module is None:
            module = part
        else:
            module.link_in(part)
    assert module is not None
    for symbol in [*module.functions, *module.global_variables]:
        if symbol.name in exported:
            symbol.name = exported[symbol.name]
        elif not symbol.is_declaration:
            symbol.linkage = "internal"
    for symbol in module.functions:  # Each `@kernel` keeps its own registers, and its own line in a profile.
        if symbol.name.startswith("_ZN8ooc_isaw") and b"alwaysinline" not in b" ".join(symbol.attributes):
            symbol.add_function_attribute("noinline")
    # Unrolling and vectorising cost more than they save on loops that run a handful of times.
    tuning = llvm.create_pipeline_tuning_options(speed_level=3)
    tuning.loop_unrolling = tuning.loop_vectorization = tuning.slp_vectorization = False
    passes = llvm.create_pass_builder(target_machine(), tuning)
    passes.getModulePassManager().run(module, passes)
    return module


def _check(module: Any) -> None:
    """A float would round a count, and a function from outside would be missing when the object is loaded."""
    for function in module.functions:
        if function.is_declaration:
            if not function.name.startswith("llvm."):
                raise TypeError(f"a kernel calls {function.name}, which is not compiled with it")
        elif re.search(r"= (?:[su]itofp|fpto[su]i) ", str(function)):
            raise TypeError(f"a kernel inferred a float, in {function.name}")


def build_object(entry_points: Iterable[Callable[..., int]]) -> bytes:
    _check(module := _build_module(entry_points))
    return target_machine().emit_object(module)
