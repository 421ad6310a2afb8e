"""The transfer matrix of one width and number of legs, on a cylinder or in a slit."""

from collections.abc import Iterator
from math import acos, log
from typing import Any

import numpy as np

from ooc_isaw.endless.eigenvalue import leading_logarithm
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
        self.layout = layout = Layout(width, legs)
        states = min(max(layout.size // (_BATCHES_PER_WORKER * space.workers), _SMALLEST_BATCH), _LARGEST_BATCH)
        self._batches = [layout.batches(index, states) for index in range(len(layout.groups))]
        self._sample = np.random.default_rng(0).choice(layout.size, min(_SAMPLE, layout.size), replace=False)

    def log_eigenvalue(self, x: float, u: float, tolerance: float) -> float:
        """The logarithm of the leading eigenvalue for a row, if a monomer weighs x and a contact u."""
        rows = self._width - 1 if self._is_slit else (self._width - 1) / self._width
        return leading_logarithm(self._powers(x, u), tolerance * rows) / rows

    def step_weights(self, x: float, u: float) -> Any:
        """The weights of the moves, for each turn of a `step` and each of its sites."""
        if not self._is_slit:
            return np.tile(site_weights(x, u, self._twist), (1, self._width - 1, 1))
        row = [site_weights(x, u, begins_row=True), *[site_weights(x, u)] * (self._width - 1)]
        return np.tile(row, (self._width - 1, 1)).reshape(self._width, self._width - 1, -1)

    def step(self, vector: Any, weights: Any) -> None:
        """A *step* is a turn. In a slit it is as many turns as it takes for a row to begin at the first slot again."""
        for turn in weights:
            first = 0
            for slots, batches in zip(self.layout.groups, self._batches, strict=True):
                group = group_of(slots)
                self._space.add_sites(vector, batches, group.rows, group.idle_arrows, turn[first : first + slots])
                first += slots
            self._space.count_turn()

    def _powers(self, x: float, u: float) -> Iterator[tuple[Any, float]]:
        """A sample of the vector after each step, and the logarithm of what the vector was divided by in that step."""
        vector, is_kept = self._space.vector_for(self)
        vector = vector[: self.layout.size]
        if not is_kept:
            self.layout.write_bare_legs(vector)
        weights, divisor = self.step_weights(x, u), 1.0
        first_site = weights[0, 0].copy()
        while True:
            weights[0, 0] = first_site / divisor
            self.step(vector, weights)
            sample = vector[self._sample].view(float)
            yield sample, log(divisor)
            divisor = np.abs(sample).max() or 1.0
