"""A matplotlib figure that a notebook shows. Importing this loads matplotlib."""

import io

import numpy as np
from matplotlib.figure import Figure

_SCREEN_DOTS_PER_INCH = 120
_SHARPNESS = 2  # pixels to a point of the page, for dense screens


class NotebookFigure(Figure):
    """Jupyter learns to show a plain `Figure` only once pyplot has drawn one."""

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        buffer = io.BytesIO()
        with np.errstate(all="ignore"):
            self.savefig(buffer, format="png", dpi=_SHARPNESS * _SCREEN_DOTS_PER_INCH)
        return buffer.getvalue(), {"width": round(self.get_figwidth() * _SCREEN_DOTS_PER_INCH)}
