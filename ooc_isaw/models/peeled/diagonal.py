"""Peeled walks on the diagonal sweep. This is a placeholder: its kernel is the wall's, which gives no height."""

from ooc_isaw.models.wall.diagonal import WallSweep


class PeeledSweep(WallSweep):
    form = "peeled"
    longest = 54
