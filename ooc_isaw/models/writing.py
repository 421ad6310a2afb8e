"""This module is now `ooc_isaw.formats.export`."""

import importlib
from typing import Any


def __getattr__(name: str) -> Any:
    return getattr(importlib.import_module("ooc_isaw" if name == "write_table" else "ooc_isaw.formats.export"), name)
