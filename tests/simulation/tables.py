"""A small table of every model."""

from functools import cache

from ooc_isaw import shipped_table
from ooc_isaw.models.density import density_of
from ooc_isaw.models.explicit import LONGEST_IN_PYTHON
from ooc_isaw.models.registry import MODELS


@cache
def table_of(name):
    """It ends at N = 12, or for a model that has no shipped table, as far as is enumerated at once."""
    model = MODELS[name]
    if model.is_shipped:
        return shipped_table(name).select(range(1, 13))
    return density_of(model, model.enumeration.to(LONGEST_IN_PYTHON))
