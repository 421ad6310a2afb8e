"""The weights by which `--part I/M` shares lanes out.

The parts of one run may be computed years apart, so a sweep's weights never change once it has been released. They
begin as a copy of its predicted work, which is free to improve. `tests/sweep/test_weights.py` records them.
"""

from typing import NamedTuple

from ooc_isaw.sweep.cost import Lanes, Profile, Trend


class Weights(NamedTuple):
    total: Trend
    by_width: Profile

    def of_lanes(self, N: int, lanes: Lanes) -> dict[int, int]:
        """They are rounded to six digits, so that two machines whose last bits differ share alike."""
        weights = self.by_width.spread(self.total.at(N), N, lanes)
        return {lane: 1 + int(float(f"{weight:.6g}")) for lane, weight in weights.items()}
