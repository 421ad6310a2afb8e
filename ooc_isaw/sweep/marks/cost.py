"""The work of the sweeps with a mark, fitted to runs of N = 30 to 56 at a wall, and 28 to 40 under a force.

The wall's course is fitted to the runs up to N = 42.
"""

from ooc_isaw.sweep.cost import Cost, Course, Profile, Trend
from ooc_isaw.sweep.weights import Weights

WALL_WEIGHTS = Weights(Trend(3.554e9, 1.3053, 2.957), Profile(0.4085, 0.3308, 1.8))  # Never refit these.
PULLED_WEIGHTS = Weights(Trend(4.057e9, 1.3029, 3.752), Profile(0.3935, 0.2563, 1.23))  # Nor these.

WALL_COST = Cost(
    entries=Trend(3.57e9, 1.327, 2.397),
    bytes_written=Trend(6.282e9, 1.3708, 2.397),
    largest_table=Trend(7.424e7, 1.2775, 2.397),
    work_by_width=Profile(0.4265, 0.367, 1.14),
    table_by_width=Profile(0.4188, 0.4635, -0.49),
    bytes_by_width=Profile(0.4055, 0.3402, 0.48),
    course=Course(
        (
            (-1.684, 0.152, 0.127, -0.326),
            (1.219, 0.316, -0.817, 1.116),
            (3.259, 0.308, -0.842, 1.503),
            (5.522, 0.631, -2.351, 3.37),
            (9.758, 1.063, -4.324, 5.47),
        )
    ),
)
PULLED_COST = Cost(
    entries=Trend(4.057e9, 1.3029, 3.752),
    bytes_written=Trend(3.136e10, 1.3281, 3.752),
    largest_table=Trend(2.432e8, 1.2852, 3.752),
    work_by_width=Profile(0.3935, 0.2563, 1.23),
    table_by_width=Profile(0.3645, 0.2407, 0.92),
    bytes_by_width=Profile(0.3486, 0.2457, 1.53),
    course=Course(
        (
            (0.728, 0.063, 0.28, -0.46),
            (-1.944, 0.305, -0.518, 1.171),
            (2.319, 0.449, -1.53, 2.671),
            (6.253, 0.57, -2.234, 3.433),
            (11.619, 0.575, -2.452, 3.557),
        )
    ),
)
