"""This module is now `ooc_isaw.formats.output`."""

import importlib
from typing import Any


def __getattr__(name: str) -> Any:
    return getattr(importlib.import_module("ooc_isaw.formats.output"), name)
