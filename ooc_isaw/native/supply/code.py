"""Machine code that has passed its self-test: for this processor if that works, and else generic."""

import importlib.util
from collections.abc import Callable, Sequence
from typing import NamedTuple

from ooc_isaw.errors import IsawError
from ooc_isaw.installing import installing
from ooc_isaw.native.library import GENERIC, processor, require_executable_memory
from ooc_isaw.native.supply import cache
from ooc_isaw.native.supply.child import Failure, SelfTest, compile_and_test

_FALLBACK = "-generic"


class Code(NamedTuple):
    content: bytes
    is_fallback: bool

    @property
    def notice(self) -> str | None:
        if not self.is_fallback:
            return None
        return (
            f"the kernels compiled for this processor ({processor()[0]}) crashed or failed their self-test. "
            "Generic ones passed it, and are used: the counts are exact, but take longer"
        )


def _cached(name: str) -> Code | None:
    for is_fallback in (False, True):
        if content := cache.read(name + _FALLBACK * is_fallback):
            return Code(content, is_fallback)
    return None


def is_cached(modules: Sequence[str]) -> bool:
    return _cached(cache.name_for(modules)) is not None


def _compile(modules: Sequence[str], self_test: SelfTest, poll: Callable[[], None]) -> Code:
    require_executable_memory()
    if importlib.util.find_spec("numba") is None:
        raise IsawError(f"numba is not installed, and it compiles the kernels. Run `{installing('numba')}`.")
    made = compile_and_test(modules, self_test, {}, poll)
    if is_fallback := isinstance(made, Failure) and made.of_the_code:
        made = compile_and_test(modules, self_test, {"NUMBA_CPU_NAME": GENERIC, "NUMBA_CPU_FEATURES": ""}, poll)
    if isinstance(made, Failure):
        raise IsawError(
            f"compiling the kernels failed ({made.reason}). "
            "Check that numba works in this Python and has enough memory, or try another release of it."
        )
    return Code(made, is_fallback)


def code_for(modules: Sequence[str], self_test: SelfTest, poll: Callable[[], None]) -> Code:
    """From the cache, or else compiled and then cached. `poll` is called meanwhile, and may raise to give up."""
    name = cache.name_for(modules)
    if code := _cached(name):
        return code
    with cache.turn_to_compile(name, poll):
        if not (code := _cached(name)):
            code = _compile(modules, self_test, poll)
            cache.save(name + _FALLBACK * code.is_fallback, code.content)
    return code
