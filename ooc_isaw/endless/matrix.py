"""The transfer matrix of one width and number of legs, on a cylinder or in a slit."""

from collections.abc import Iterator
from itertools import cycle, islice
from math import acos, log
from typing import Any

import numpy as np

from ooc_isaw.endless.eigenvalue import leading_logarithm
from ooc_isaw.endless.kernel import in_batches
from ooc_isaw.endless.layout import Layout, group_of
from ooc_isaw.endless.site import site_weights
from ooc_isaw.endless.workspace import Workspace

# States in one call of the kernel. A call costs about as much as 5,000 states, and Ctrl-C waits for its end.
_SMALLEST_BATCH, _LARGEST_BATCH = 1 << 15, 1 << 22
_BATCHES_PER_WORKER = 4  # More let the threads end closer together.
_SAMPLE = 128  # Entries that the solver watches. More tell its slow modes apart better, and slow it at small widths.


class Matrix:
    """A cylinder is wound as a helix, so all its sites are alike. A loop around it weighs `loop`, if there are no legs.

    A *turn* adds a site to each slot, which is one site fewer than a row.
    """

    def __init__(self, space: Workspace, width: int, legs: int, *, loop: float = 2, is_slit: bool = False) -> None:
        self._space, self._width, self._is_slit = space, width, is_slit
        self._twist = (
            acos(loop / 2) / width
        )  # A loop's two directions then weigh exp(i acos(loop / 2)) and its inverse.
        self._layout = layout = Layout(width, legs)
        states = min(max(layout.size // (_BATCHES_PER_WORKER * space.workers), _SMALLEST_BATCH), _LARGEST_BATCH)
        self._batches = [in_batches(layout.jobs(index), states) for index in range(len(layout.groups))]
        self._sample = np.random.default_rng(0).choice(layout.size, min(_SAMPLE, layout.size), replace=False)

    def log_eigenvalue(self, x: float, u: float, tolerance: float) -> float:
        """The logarithm of the leading eigenvalue for a row, if a monomer weighs x and a contact u."""
        rows = self._width - 1 if self._is_slit else (self._width - 1) / self._width
        return leading_logarithm(self._powers(x, u), tolerance * rows) / rows

    def _powers(self, x: float, u: float) -> Iterator[tuple[Any, float]]:
        """A sample of each power of the matrix on a vector, and the logarithm of what it was divided by in that step.

        A step is a turn. In a slit it is as many turns as it takes for a row to begin at the first slot again.
        """
        vector, is_kept = self._space.vector_for(self)
        vector = vector[: self._layout.size]
        if not is_kept:
            self._layout.write_bare_legs(vector)
        row = [site_weights(x, u, self._twist)] * self._width
        if self._is_slit:
            row[0] = site_weights(x, u, begins_row=True)
        sites, scale = cycle(row), 1.0
        while True:
            factor = 1 / scale
            for _ in range(self._width if self._is_slit else 1):
                for slots, batches in zip(self._layout.groups, self._batches, strict=True):
                    weights, group = np.array([*islice(sites, slots)]), group_of(slots)
                    weights[0] *= factor
                    factor = 1
                    self._space.add_sites(vector, batches, group.rows, group.idle_arrows, weights)
                self._space.report(1)
            sample = vector[self._sample].view(float)
            yield sample, log(scale)
            scale = np.abs(sample).max() or 1.0
