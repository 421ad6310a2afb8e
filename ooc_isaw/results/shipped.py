"""The table that comes with the package. A run never reads it."""

from functools import cache
from importlib.resources import as_file, files

from ooc_isaw.errors import InputError, IsawError
from ooc_isaw.results.density import DensityOfStates
from ooc_isaw.results.formats.reading import read_table


@cache
def shipped_table() -> DensityOfStates:
    """The longest counts made with this program, with boxes and sizes for its `box_lengths` and `size_lengths`."""
    with as_file(files("ooc_isaw.results") / "data" / "table.json") as path:
        try:
            return read_table(path)
        except InputError as error:
            raise IsawError(
                f"the shipped table, {path}, is missing or damaged. Reinstall ooc-isaw, or give --db or --table."
            ) from error
