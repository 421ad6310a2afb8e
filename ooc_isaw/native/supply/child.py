"""Compile and test kernels in a child process.

There a crash harms nothing, the compiler's memory is returned, and the parent can answer signals meanwhile.
"""

import contextlib
import os
import pickle
import signal
import subprocess
import sys
import sysconfig
import threading
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, NoReturn

from ooc_isaw.errors import IsawError
from ooc_isaw.native.library import BETWEEN_OBJECTS, Library, entry_points_of
from ooc_isaw.native.supply import cache, sources

# It is given the fresh code, and says what is wrong with it, if anything. It must survive pickling.
SelfTest = Callable[[Library], str | None]

# Wrong code may loop for ever. A self-test takes about a second of the processor, or a minute on an emulator.
SELF_TEST_SECONDS = 300.0
_WRONG_RESULT = 3
_HEEDED = ("NUMBA_CPU_NAME", "NUMBA_CPU_FEATURES", "NUMBA_CACHE_DIR")  # Of numba's variables.
# Start-up files may print, so the code follows this mark.
_MARK = b"\0ooc-isaw kernels\0"
# The child takes this very package, whatever else of that name is on the path by now.
_PROGRAM = """
import importlib, sys
module, function, argument, *sys.path[:] = sys.argv[1:]
import ooc_isaw
del sys.path[1]
getattr(importlib.import_module(module), function)(argument)
"""


class Failure(NamedTuple):
    reason: str
    of_the_code: bool  # And not of the install or the system, so that code for another processor may do.


def python_calling(function: Callable[[str], object], argument: str) -> list[str]:
    """The command that starts this Python, imports the function's module from this very package, and calls it."""
    home = str(sources.PACKAGE.parent)
    heeded = [entry for entry in sys.path if isinstance(entry, str) and entry and "\0" not in entry]
    search_path = [sysconfig.get_path("stdlib"), home, *heeded, home]
    return [sys.executable or "", "-P", "-c", _PROGRAM, function.__module__, function.__name__, argument, *search_path]


def _environment() -> dict[str, str]:
    kept = {key: value for key, value in os.environ.items() if not key.startswith("NUMBA_") or key in _HEEDED}
    return kept | {
        "OPENBLAS_NUM_THREADS": "1",  # Each of its threads would take address space.
        "NUMBA_OPT": "0",  # The finished module is optimised once, as a whole.
        "PYTHONWARNINGS": "ignore",
    }


def _failure(status: int, complaints: str) -> Failure:
    last = "".join(complaints.strip().splitlines()[-1:])
    if status >= 0:  # It is 0 whatever happened, if the program that we run in ignores SIGCHLD.
        return Failure(last or f"status {status}", "Traceback" not in complaints)
    if status == -signal.SIGVTALRM:
        return Failure("the self-test did not end", True)
    crashes = (signal.SIGSEGV, signal.SIGBUS, signal.SIGILL, signal.SIGFPE, signal.SIGABRT, signal.SIGTRAP)
    return Failure(f"{signal.strsignal(-status)}{last and ': '}{last}", -status in crashes)


def compile_and_test(
    modules: Sequence[str], self_test: SelfTest, variables: Mapping[str, str], poll: Callable[[], None]
) -> bytes | Failure:
    """The code for the modules' `ENTRY_POINTS`. `poll` is called meanwhile, and may raise to give up."""
    order, pipe = pickle.dumps((modules, self_test, SELF_TEST_SECONDS, sources.DIGEST)).hex(), subprocess.PIPE
    command = python_calling(serve, order)
    with contextlib.ExitStack() as cleanup:
        try:
            for end in (lifeline := os.pipe()):
                cleanup.callback(os.close, end)
            # Its own session keeps Ctrl-C from the child: we stop it, without a traceback.
            child = subprocess.Popen(
                command,
                stdin=lifeline[0],
                stdout=pipe,
                stderr=pipe,
                env={**_environment(), **variables},
                start_new_session=True,
            )
        except OSError as error:
            raise IsawError(
                f"cannot start the Python {sys.executable!r} to compile the kernels: {error.strerror}. "
                "Check it and the limits (ulimit -u, -n), or fill the cache with a short run from another Python.",
                commands=["run --N 8"],
            ) from error
        cleanup.enter_context(child)
        cleanup.callback(child.kill)
        while True:
            with contextlib.suppress(subprocess.TimeoutExpired):
                output, complaints = child.communicate(timeout=cache.POLL_SECONDS)
                break
            poll()
    if code := cache.unseal(output.partition(_MARK)[2]):
        return code
    poll()  # A batch system signals the whole tree: then the child's end is no failure.
    sources.confirm()  # After an upgrade, anything may have gone wrong in the child.
    return _failure(child.returncode, complaints.decode(errors="replace"))


def _exit_with_parent() -> None:
    os.read(sys.stdin.fileno(), 1)  # The parent never writes, so this returns when it is gone.
    os._exit(1)


def serve(order: str) -> NoReturn:
    """The child's side. It gives the code out only once that has passed."""
    with contextlib.suppress(RuntimeError):  # Without a thread to spare, an orphan finishes its compile in vain.
        threading.Thread(target=_exit_with_parent, daemon=True).start()
    from ooc_isaw.native.compiler import build_object

    modules, self_test, seconds, digest = pickle.loads(bytes.fromhex(order))
    entry_points = entry_points_of(modules)
    sources.confirm(digest)  # Other code would not fit the parent, and be cached under a false name.
    # Every sweep needs all modules but the last. So each of those is compiled once, and kept as an object of its own.
    shared = {f"{cache.name_for([module])}-shared": module for module in modules[:-1]}
    kept = {name: cache.read(name) for name in shared}
    objects = {name: kept[name] or build_object(entry_points_of([module])) for name, module in shared.items()}
    code = BETWEEN_OBJECTS.join([*objects.values(), build_object(entry_points_of(modules[-1:]))])
    signal.setitimer(signal.ITIMER_VIRTUAL, seconds)
    if fault := self_test(Library(code, entry_points)):
        print(f"the self-test found that {fault}", file=sys.stderr, flush=True)
        os._exit(_WRONG_RESULT)
    for name in (name for name in shared if not kept[name]):
        cache.save(name, objects[name])
    sys.stdout.flush()
    sys.stdout.buffer.write(_MARK + cache.seal(code))
    sys.stdout.buffer.flush()
    os._exit(0)
