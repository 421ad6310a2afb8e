"""A sweep's kernels as machine code in this process."""

import functools
import os
import threading
from collections.abc import Callable

from ooc_isaw.models.registry import SWEEPS
from ooc_isaw.native.library import Library, entry_points_of
from ooc_isaw.native.supply.code import Code, code_for, is_cached
from ooc_isaw.sweep.definition import Sweep
from ooc_isaw.worker import kernels
from ooc_isaw.worker.self_test import fault_in

LoadedCode = tuple[tuple[str, ...], Code]  # With the modules that it was compiled from.

_loading = threading.Lock()
_loaded: dict[tuple[str, ...], tuple[Library, Code]] = {}


def _renew_lock() -> None:
    """A thread that held it does not exist in a forked child."""
    global _loading
    _loading = threading.Lock()


os.register_at_fork(after_in_child=_renew_lock)


def _modules(sweep: Sweep) -> tuple[str, ...]:
    """Each sweep is compiled apart, so that a first run waits only for its own."""
    return kernels.__name__, sweep.kernel.__module__


def _self_test(sweep: Sweep, library: Library) -> str | None:
    """Of every form of the sweep that will use this code."""
    forms = [kind(1) for kind in SWEEPS]
    return next(filter(None, (fault_in(library, form) for form in forms if _modules(form) == _modules(sweep))), None)


def kernels_are_compiled(sweep: Sweep) -> bool:
    return _modules(sweep) in _loaded or is_cached(_modules(sweep))


def load_kernels(sweep: Sweep, poll: Callable[[], None] = lambda: None) -> Library:
    """Compile and test them first if need be, calling `poll` meanwhile."""
    modules = _modules(sweep)
    if modules not in _loaded:
        with _loading:
            if modules not in _loaded:
                adopt_kernels((modules, code_for(modules, functools.partial(_self_test, sweep), poll)))
    return _loaded[modules][0]


def loaded_code(sweep: Sweep) -> LoadedCode:
    """For another process to adopt."""
    load_kernels(sweep)
    return _modules(sweep), _loaded[_modules(sweep)][1]


def adopt_kernels(loaded: LoadedCode) -> None:
    modules, code = loaded
    _loaded[modules] = Library(code.content, entry_points_of(modules)), code


def kernel_notice(sweep: Sweep) -> str | None:
    """What the user should know of the kernels that are loaded."""
    return loaded[1].notice if (loaded := _loaded.get(_modules(sweep))) else None
