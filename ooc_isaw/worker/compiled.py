"""A sweep's kernels as machine code in this process."""

import threading
from collections.abc import Callable

from ooc_isaw.native.library import Library, cached_code, compile_code, entry_points_of
from ooc_isaw.sweep.definition import Sweep
from ooc_isaw.worker import kernels

_loading = threading.Lock()
_libraries: dict[tuple[str, ...], Library] = {}


def _modules(sweep: Sweep) -> tuple[str, ...]:
    """Each sweep is compiled apart, so that a first run waits only for its own."""
    return kernels.__name__, sweep.kernel.__module__


def kernels_are_compiled(sweep: Sweep) -> bool:
    return _modules(sweep) in _libraries or cached_code(_modules(sweep)) is not None


def load_kernels(sweep: Sweep, poll: Callable[[], None] = lambda: None) -> Library:
    """Compile them first if need be, calling `poll` meanwhile."""
    modules = _modules(sweep)
    with _loading:
        if modules not in _libraries:
            code = cached_code(modules) or compile_code(modules, poll)
            _libraries[modules] = Library(code, entry_points_of(modules))
        return _libraries[modules]
