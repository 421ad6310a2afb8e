"""This module is now `ooc_isaw.formats.records`."""

import importlib
from typing import Any


def Records(*given: Any) -> Any:
    return importlib.import_module("ooc_isaw.formats.records").Records(*given)
