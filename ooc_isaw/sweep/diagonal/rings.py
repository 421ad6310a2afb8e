"""Rings on the diagonal sweep. They differ from walks only in their first monomer, and so use the same kernel."""

from ooc_isaw.sweep.cost import Profile, Trend, Weights
from ooc_isaw.sweep.definition import Harvests, Tally
from ooc_isaw.sweep.diagonal.lanes import DiagonalSweep

NARROWEST = 2  # The width of the ring of 4.


class RingDiagonalSweep(DiagonalSweep):
    form = "ring-diagonal"
    longest = 114  # Beyond it a half of the widest lane's cut-line no longer fits a key.
    weights = Weights(Trend(7.214e6, 1.2204, 3.447), Profile(0.297, 0.0916, 1.35))
    closed = True

    def lanes(self) -> list[int]:
        """A ring crosses its lane twice."""
        return [lane for lane in super().lanes() if NARROWEST <= self.width(lane) <= self.N // 2]

    def tally(self, harvests: Harvests) -> Tally:
        """A ring has no direction."""
        return Tally({key: number // 2 for key, number in self.directed(harvests).items()})
