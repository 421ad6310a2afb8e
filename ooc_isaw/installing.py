"""How to install a package that is missing."""

import contextlib
import importlib.util
import re
import shlex
import sys
from pathlib import Path


def installing(*packages: str) -> str:
    """The command that installs these where this program will find them. A bare `pip` may belong to another Python."""
    if Path(sys.prefix, "pipx_metadata.json").exists():
        return shlex.join(["pipx", "inject", Path(sys.prefix).name, *packages])
    if importlib.util.find_spec("pip"):
        return shlex.join([sys.executable, "-m", "pip", "install", *packages])
    with contextlib.suppress(OSError):
        if re.search(rb"(?m)^uv *=", Path(sys.prefix, "pyvenv.cfg").read_bytes()):
            return shlex.join(["uv", "pip", "install", "--python", sys.executable, *packages])
    return shlex.join(["pip", "--python", sys.executable, "install", *packages])
