"""The diagonal sweep's work, fitted to runs of N = 32 to 46."""

from ooc_isaw.sweep.model import Growth, Profile, WorkModel

MODEL = WorkModel(
    entries=Growth(1.1e9, 1.37, 1.0),
    bytes_written=Growth(3.5e9, 1.4, 0.0),
    largest_table=Growth(2.5e7, 1.34, 0.0),
    work_by_width=Profile(0.41, 0.24),
    table_by_width=Profile(0.39, 0.26),
)
SIZES_MODEL = MODEL._replace(bytes_written=Growth(2e10, 1.43, 0.0), largest_table=Growth(1.5e8, 1.37, 0.0))
