"""From the exact partition functions of finite chains to their growth, Z ~ μ^N N^exponent."""

from functools import partial
from typing import Any

from ooc_isaw.analysis.calls import analysis
from ooc_isaw.analysis.fields import ChainLengths, has_field
from ooc_isaw.analysis.ranges import Numbers, one_or_list
from ooc_isaw.analysis.series.adsorption import adsorption_at
from ooc_isaw.analysis.series.growth import for_each, growth_at, series_points, series_table
from ooc_isaw.analysis.series.sizes import size_exponents
from ooc_isaw.arguments import flag
from ooc_isaw.errors import InputError
from ooc_isaw.models.density import DensityOfStates


@analysis(held=True)
def series_analysis(
    table: DensityOfStates,
    N: ChainLengths = None,
    *,
    u: Numbers = None,
    T: Numbers = None,
    y: Numbers = None,
    adsorption: bool = False,
    sizes: bool = False,
    progress: bool = False,
    **fields: Numbers,
) -> Any:
    """μ and the exponent by differential approximants, as a `Growth`. Several weights give a list, y running fastest.

    It uses the chains up to N, or those that N lists. With `adsorption` it gives, for each u, the y at which a long
    chain adsorbs, as an `Adsorption`. With `sizes` it gives the exponent nu of the size, as a `SizeExponent`.
    """
    chosen, table = series_points(table, T, u, y=y, **fields), series_table(table, N)
    if flag(sizes, "sizes") & flag(adsorption, "adsorption"):
        raise InputError("the sizes and the adsorption point give rows with different columns. Ask for one at a time.")
    if not adsorption:
        found = (size_exponents if sizes else growth_at)(table, chosen, progress)
    elif has_field({"y": y, **fields}):
        raise InputError("the adsorption point is a value of y and of the field, so give neither. Give only u or T.")
    else:
        found = for_each(chosen, partial(adsorption_at, table), progress)
    return one_or_list(found, u, T, y, *fields.values())
