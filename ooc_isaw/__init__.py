"""Exact density of states of square-lattice polymers. The names in `__all__` are the public API."""

import sys

import lazy_loader

# `__init__.pyi` lists the names. Each is imported when it is first used, so that the command line starts quickly.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

# A table that release 1.0 or 1.1 pickled looks for `DensityOfStates` under this name.
sys.modules[f"{__name__}.results.density"] = sys.modules[__name__]
