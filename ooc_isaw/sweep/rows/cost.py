"""The row sweep's work, fitted to runs of N = 32 to 46."""

from ooc_isaw.sweep.cost import Cost, Course, Profile, Trend
from ooc_isaw.sweep.weights import Weights

WEIGHTS = Weights(Trend(1.559e9, 1.454, 0.75), Profile(0.3119, 0.1023))  # As in 1.1.0. Never refit these.

COST = Cost(
    entries=Trend(1.559e9, 1.454, 0.75),
    bytes_written=Trend(3.55e9, 1.472, 0.0),
    largest_table=Trend(4.3e7, 1.435, 0.0),
    work_by_width=Profile(0.3119, 0.1023),
    table_by_width=Profile(0.2906, 0.1211),
    bytes_by_width=Profile(0.2781, 0.1175, 0.59),
    course=Course(
        (
            (2.949, 0.286, -1.733, 2.284),
            (1.769, 0.15, -0.157, -0.166),
            (-1.524, 0.148, 0.335, 0.246),
            (1.746, 0.521, -2.328, 4.591),
            (4.707, 0.748, -3.688, 6.397),
        )
    ),
)
