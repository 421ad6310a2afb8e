"""The diagonal sweep's work, fitted to runs of N = 34 to 61, with sizes to 40, and for rings to 64."""

from ooc_isaw.sweep.cost import Cost, Course, Profile, Trend
from ooc_isaw.sweep.weights import Weights

WEIGHTS = Weights(Trend(1.029e9, 1.3041, 3.159), Profile(0.4236, 0.2568))  # As in 1.1.0. Never refit these.
RING_WEIGHTS = Weights(Trend(7.214e6, 1.2204, 3.447), Profile(0.297, 0.0916, 1.35))  # Nor these.

COST = Cost(
    entries=Trend(1.026e9, 1.3014, 3.219),
    bytes_written=Trend(3.206e9, 1.3207, 3.219),
    largest_table=Trend(2.156e7, 1.2793, 3.219),
    work_by_width=Profile(0.4008, 0.2499, 1.09),
    table_by_width=Profile(0.3867, 0.2536, 0.35),
    bytes_by_width=Profile(0.3828, 0.2463, 0.69),
    course=Course(
        (
            (2.384, 0.034, 0.111, -0.28),
            (1.476, -0.014, 0.682, -0.645),
            (1.965, 0.108, 0.094, 0.682),
            (3.395, 0.327, -0.79, 1.749),
            (8.257, 0.475, -1.514, 2.421),
        )
    ),
)
SIZES_COST = COST._replace(
    bytes_written=Trend(3.091e10, 1.3259, 3.169),
    largest_table=Trend(2.234e8, 1.2913, 3.169),
    table_by_width=Profile(0.3611, 0.2571, 0.99),
    bytes_by_width=Profile(0.3685, 0.2217, 1.0),
    course=Course(
        (
            (0.241, 0.162, -0.167, 0.016),
            (2.412, 0.134, -0.101, 0.313),
            (2.391, 0.348, -1.065, 1.998),
            (5.65, 0.471, -1.738, 2.807),
            (7.242, 0.616, -2.151, 3.161),
        )
    ),
)
RING_COST = Cost(
    entries=Trend(7.214e6, 1.2204, 3.447),
    bytes_written=Trend(2.704e7, 1.2492, 3.447),
    largest_table=Trend(5.807e5, 1.2024, 3.447),
    work_by_width=Profile(0.297, 0.0916, 1.35),
    table_by_width=Profile(0.2809, 0.1014, 1.08),
    bytes_by_width=Profile(0.2648, 0.1032, 2.25),
    course=Course(
        (
            (-2.021, 0.059, 0.369, -0.665),
            (-0.064, 0.189, -0.478, 1.043),
            (0.913, 0.404, -1.717, 3.227),
            (3.42, 0.592, -2.96, 5.289),
            (5.578, 0.734, -3.801, 6.558),
        )
    ),
)
