"""This module is now `ooc_isaw.formats.read_json`."""

import importlib
from typing import Any


def parse_json(*given: Any) -> Any:
    return importlib.import_module("ooc_isaw.formats.read_json").parse_json(*given)
