"""A *mark* is the bits of a label above its charges. It holds what an entry knows so far of its variables.

A mark only splits entries or removes them, so the sweep's bound and thresholds stay valid.
"""

from abc import ABC, abstractmethod
from collections import Counter

from ooc_isaw.native.arena import Arena, record_at
from ooc_isaw.native.language import Struct
from ooc_isaw.sweep.cargo.interface import Cargo
from ooc_isaw.sweep.common.harvest import Tally


class MarkedCargo(Cargo, ABC):
    variables = 1
    payload: type[Struct]  # Its field `shift` is where a tag has the mark.
    overcount = 1  # Divide the lanes' sum by this.

    @abstractmethod
    def straight_values(self, n: int) -> list[tuple[int, ...]]:
        """The variables of each straight walk of n monomers that is counted."""

    def new_payload(self, arena: Arena) -> Struct:
        return arena.record(self.payload)

    def configure_pass(self, payload: int, mark_shift: int) -> None:
        record_at(self.payload, payload).shift = mark_shift

    def tally(self, directed: Counter[tuple[int, ...]], straight: range) -> Tally:
        counts = Counter((n, 0, *values) for n in straight for values in self.straight_values(n))
        counts.update({(n, K, *values): number // self.overcount for (n, *values, K), number in directed.items()})
        return Tally(dict(counts))
