"""Pickles of releases 1.0 to 1.2 look for `Estimate` under this module's name."""

import importlib
from typing import Any


def __getattr__(name: str) -> Any:
    if name != "Estimate":
        raise AttributeError(name)
    return importlib.import_module("ooc_isaw").Estimate
