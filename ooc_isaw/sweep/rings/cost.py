"""The work of rings by rows, fitted to runs of N = 48 to 64."""

from ooc_isaw.sweep.cost import Cost, Course, Profile, Trend
from ooc_isaw.sweep.weights import Weights

WEIGHTS = Weights(Trend(2.844e6, 1.2689, 1.977), Profile(0.1941, 0.0285, 0.82))  # Never refit these.

COST = Cost(
    entries=Trend(2.844e6, 1.2689, 1.977),
    bytes_written=Trend(1.458e7, 1.2932, 1.977),
    largest_table=Trend(5.512e5, 1.259, 1.977),
    work_by_width=Profile(0.1941, 0.0285, 0.82),
    table_by_width=Profile(0.1841, 0.0334, 1.08),
    bytes_by_width=Profile(0.1789, 0.0327, 1.38),
    course=Course(
        (
            (-2.601, 0.189, -0.709, 1.133),
            (-1.421, 0.559, -4.558, 11.719),
            (-0.611, 0.594, -4.747, 12.611),
            (1.22, 0.74, -6.076, 15.592),
            (4.794, 0.872, -7.318, 17.707),
        )
    ),
)
