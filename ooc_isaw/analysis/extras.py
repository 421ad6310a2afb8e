"""The packages of the `physics` extra, loaded when they are first needed."""

import contextlib
import importlib
import operator
import threading
from collections.abc import Callable, Iterator
from functools import partial
from types import ModuleType
from typing import Any

from ooc_isaw.errors import IsawError
from ooc_isaw.installing import installing

_PRECISION_LOCK = threading.RLock()  # FLINT's precision is a global


def require(module: str, package: str) -> ModuleType:
    """Import `module`, or say how to install `package`."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        command = installing("matplotlib", "python-flint")
        raise IsawError(f"this needs {package}, which cannot be imported ({error}). Run `{command}`.") from error


@contextlib.contextmanager
def flint_at(bits: int) -> Iterator[ModuleType]:
    """python-flint, working at this precision, unless another of the program's threads changes that meanwhile.

    So it serves only for balls, whose radii show any loss.
    """
    flint = require("flint", "python-flint")
    with _PRECISION_LOCK:
        saved, flint.ctx.prec = flint.ctx.prec, bits
        try:
            yield flint
        finally:
            if flint.ctx.prec == bits:
                flint.ctx.prec = saved


def at_precision(bits: int, call: Callable[[], Any]) -> Any:
    """What one of FLINT's own functions gives at this precision, whatever the program's other threads do.

    Python switches threads only while it runs bytecode. Here there is none from setting the precision to restoring it.
    """
    context = require("flint", "python-flint").ctx
    with _PRECISION_LOCK:
        steps: list[Any] = [
            partial(setattr, context, "prec", bits),
            call,
            partial(setattr, context, "prec", context.prec),
        ]
        try:
            return [*map(operator.call, steps)][1]
        except BaseException:
            steps[-1]()
            raise
