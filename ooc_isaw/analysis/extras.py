"""The packages of the `physics` extra, loaded when they are first needed."""

import importlib
from types import ModuleType

from ooc_isaw.errors import IsawError


def require(module: str, package: str) -> ModuleType:
    """Import `module`, or say how to install `package`."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise IsawError(
            f"this needs {package}, which cannot be imported ({error}). Install it with "
            '`pip install ".[physics]"` in the ooc-isaw checkout, '
            "or with `pip install matplotlib python-flint`."
        ) from error
