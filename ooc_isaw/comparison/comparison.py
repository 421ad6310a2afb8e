"""`compare`: from a sampler's output to a verdict."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ooc_isaw.analysis.calls import analysis
from ooc_isaw.analysis.fields import ChainLengths, points, settings_for
from ooc_isaw.analysis.ranges import Numbers, Quantity, Value
from ooc_isaw.arguments import one_or_several, shown, whole_number
from ooc_isaw.comparison.estimates import Run, runs_in
from ooc_isaw.comparison.of_densities import compare_densities
from ooc_isaw.comparison.of_means import compare_means
from ooc_isaw.comparison.significance import USUAL_BLOCKS
from ooc_isaw.comparison.verdict import Comparison, Evidence, tolerance_in
from ooc_isaw.errors import InputError
from ooc_isaw.models.density import DensityOfStates, as_table, model_of
from ooc_isaw.results.lengths import format_lengths, parse_lengths

_CONTACTS = Quantity("K", "number of contacts", "0", "1000", whole=True)
_MOST_BLOCKS = 1000  # With more, the errors are as good as known.


@analysis(held=True)
def compare(
    table: DensityOfStates,
    estimate: Any,
    N: ChainLengths = None,
    *,
    columns: str | Sequence[str] | None = None,
    K: Numbers = None,
    tolerance: Value | None = None,
    blocks: int = USUAL_BLOCKS,
    T: Numbers = None,
    u: Numbers = None,
    y: Numbers = None,
    **fields: Numbers,
) -> Comparison:
    """Test a sampler against the exact table: its density of states on any scale, its histogram or its thermal means.

    `estimate` is a file's name, an array, a dict or a data frame, or a list of those for independent runs. N gives the
    number of monomers where the estimate does not, and otherwise chooses among its lengths. `columns` names the
    columns, as in "K,steps,count". K chooses levels. `tolerance` bounds the rms residual, and `blocks` is the number of
    blocks from which any errors came. With T or u, and any field, the estimate is a histogram.
    """
    model = model_of(as_table(table))
    wanted, contacts = _lengths(N), None if K is None else {*map(int, _CONTACTS.several(K))}
    most, blocks = None if tolerance is None else tolerance_in(tolerance), whole_number(blocks, "blocks", 2)
    given = {name: value for name, value in {"y": y, **fields}.items() if value is not None}
    is_histogram = T is not None or u is not None
    if len(chosen := points(table, T=T, u=u, **given) if is_histogram else settings_for(table, **given)) != 1:
        raise InputError("an estimate has one temperature and one field. Give a single value of each.")
    if wanted and len(wanted) == 1:
        model.check_length(wanted[0])
    runs = runs_in(estimate, model, wanted, _names(columns))
    lengths = {
        N for run in runs for N, entries in run.by_length.items() if any(each.value for each in entries.values())
    }
    impossible = {N for N in lengths if N not in model.lengths}
    with runs[0].naming(len(runs) == 1):
        _require_fitting(runs, is_histogram, bool(given), contacts is not None)
        if not impossible and not any(run.by_length.keys() & table.lengths for run in runs):
            raise InputError(
                f"it has N = {format_lengths(runs[0].by_length)[:200]}, {runs[0].origin}, and the table of "
                f"{model.noun} has N = {format_lengths(table.lengths)}. Simulate one of those."
            )
    if impossible and lengths.isdisjoint(table.lengths):
        found = Comparison(model.name, runs[0].keys, "", (), 0, evidence=Evidence(), overview="")
    elif runs[0].layout.has_means:
        found = compare_means(table, runs, given, min(blocks, _MOST_BLOCKS))
    else:
        point: Any = chosen[0] if is_histogram else None
        found = compare_densities(table, runs, point, contacts, min(blocks, _MOST_BLOCKS))
    _require_independent(runs, found)
    if impossible:
        found.evidence.flaws.insert(0, f"there are no {model.noun} of N = {format_lengths(impossible)[:200]}")
    left_out = tuple(sorted(lengths - impossible - {*table.lengths}))
    beyond = f"Left out: N = {format_lengths(left_out)[:200]}. The table has N = {format_lengths(table.lengths)}."
    return replace(found, notes=(*found.notes, *[beyond] * bool(left_out)), left_out=left_out, tolerance=most)


def _require_fitting(runs: Sequence[Run], has_temperature: bool, has_field: bool, has_contacts: bool) -> None:
    """The runs must be of one kind, and the arguments must be those of that kind."""
    if other := next((run for run in runs if run.keys != runs[0].keys), None):
        raise InputError(
            f"{runs[0].name} is by {' and '.join(runs[0].keys)}, but {other.name} by {' and '.join(other.keys)}. "
            "Give runs of one kind."
        )
    if runs[0].layout.has_means and (has_temperature or has_contacts):
        raise InputError("it has thermal means at its own temperatures. Give no T, u or K beside it.")
    if not runs[0].layout.has_means and has_field and not has_temperature:
        raise InputError("a field goes with a histogram, which needs its temperature too. Give T.", option="--T 1.5")


def _require_independent(runs: Sequence[Run], found: Comparison) -> None:
    """Two copies of one run have no scatter, so the least noise would pass for a bias."""
    seen: dict[Any, Run] = {}
    for run in runs if not found.equal else ():
        N = max(run.by_length)
        if (first := seen.setdefault((N, frozenset(run.by_length[N].items())), run)) is not run:
            raise InputError(f"{first.name} and {run.name} have the same values. Give runs with different seeds.")


def _lengths(N: Any) -> tuple[int, ...] | None:
    if N is None or isinstance(N, str):
        return None if N is None else parse_lengths(N)
    if not (found := tuple(sorted({whole_number(each, "N", 1) for each in one_or_several(N)}))):
        raise InputError("choose at least one chain length.")
    return found


def _names(columns: Any) -> list[str] | None:
    if columns is None:
        return None
    is_text = isinstance(columns, str)
    names = re.split(r"\s*,\s*" if "," in columns else r"\s+", columns.strip()) if is_text else one_or_several(columns)
    if not all(isinstance(name, str) for name in names) or not any(names):
        raise InputError(f"give the columns in order, as in K,steps,count, not {shown(columns)}.", option="--columns")
    return [name.replace("\u2026", "...") for name in names]
