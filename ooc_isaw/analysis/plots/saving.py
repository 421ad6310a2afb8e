"""A figure as a file, under whatever the user has set for matplotlib."""

from __future__ import annotations

import contextlib
import io
import os
import shutil
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ooc_isaw.analysis.extras import require
from ooc_isaw.arguments import path_text, shown
from ooc_isaw.errors import InputError, IsawError, warn
from ooc_isaw.formats.saving import save

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Without a date in it, the same figure is the same file.
_METADATA: dict[str, dict[str, Any]] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}
# Journals refuse the default Type 3 fonts.
_SAVING: dict[Any, Any] = {"pdf.fonttype": 42, "svg.hashsalt": "ooc-isaw"}
_DOTS_PER_INCH = 300


def usable_settings() -> contextlib.AbstractContextManager[None]:
    """The user's own settings, but for those under which our labels cannot be drawn."""
    matplotlib = require("matplotlib", "matplotlib")
    changes = {} if matplotlib.rcParams["text.parse_math"] else {"text.parse_math": True}
    if matplotlib.rcParams["text.usetex"] and not shutil.which("latex"):
        changes["text.usetex"] = False
    return matplotlib.rc_context(changes) if changes else contextlib.nullcontext()


def figure_format(path: str | os.PathLike[str]) -> str:
    """The picture format that a file's name asks for. A name with no suffix, as a pipe has, gets png."""
    format = Path(path).suffix.lower().removeprefix(".") or "png"
    if format not in _METADATA:
        raise InputError(f"cannot draw a .{format} file. End the name in .png, .svg or .pdf.")
    return format


def figure_bytes(figure: Figure, format: str) -> bytes:
    buffer, matplotlib = io.BytesIO(), require("matplotlib", "matplotlib")
    try:
        with matplotlib.rc_context(_SAVING), usable_settings(), np.errstate(all="ignore"):
            figure.savefig(buffer, format=format, dpi=_DOTS_PER_INCH, metadata=_METADATA[format])
    except (RuntimeError, OSError) as error:
        if not any(text.get_usetex() for text in figure.findobj(require("matplotlib.text", "matplotlib").Text)):
            raise
        cause = str(error).strip().partition("\n")[0]
        raise IsawError(
            f"matplotlib's setting text.usetex asks for LaTeX, which could not set the text ({cause}). "
            "Complete LaTeX's installation, or set text.usetex to False in matplotlibrc or rcParams."
        ) from error
    return buffer.getvalue()


def save_figure(figure: Figure, path: str | os.PathLike[str]) -> None:
    """Write a png, svg or pdf file, atomically."""
    if not isinstance(figure, require("matplotlib.figure", "matplotlib").Figure):
        raise InputError(f"figure must be a matplotlib Figure, as the plot functions give, not {shown(figure)}.")
    path = path_text(path, "path")
    save(path, figure_bytes(figure, figure_format(path)), warn)
