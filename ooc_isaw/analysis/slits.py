"""One chain in each of several slits."""

from collections.abc import Iterator, Sequence

from ooc_isaw.analysis.further import STEP
from ooc_isaw.analysis.ranges import Numbers, Quantity
from ooc_isaw.errors import InputError
from ooc_isaw.models.confinement import WIDEST
from ooc_isaw.models.density import DensityOfStates, as_table

_SLIT = Quantity("slit", "width", "1", str(WIDEST), whole=True)
_MOST_SLITS = 1000  # Each is a table of its own, which takes some hundredths of a second.


class Slits:
    """Only the `first` table is made at once, so that limits are tested early. Without a slit it is the one given."""

    def __init__(self, table: DensityOfStates, slit: Numbers) -> None:
        self.given, self.widths = as_table(table), [] if slit is None else [*map(int, _SLIT.several(slit))]
        if slit is not None and not 0 < len(self.widths) <= _MOST_SLITS:
            raise InputError(f"give from 1 to {_MOST_SLITS:,} slits at a time, not {len(self.widths):,}.")
        self.first = table.confined(slit=min(self.widths)) if self.widths else table  # What fits there fits in all.

    def __len__(self) -> int:
        return len(self.widths) or 1

    def tables(self, lengths: Sequence[int]) -> Iterator[DensityOfStates]:
        """Each has these lengths, and their neighbours for a local exponent."""
        if len(self) == 1:
            return iter([self.first])
        near = self.given.select({N + step for N in lengths for step in (-STEP, 0, STEP)} & {*self.first.lengths})
        return (near.confined(slit=width) for width in self.widths)
