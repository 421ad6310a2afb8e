"""A sampler's output, as independent runs. Each has a value for each length and level, or for each thermal mean."""

import contextlib
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from ooc_isaw.arguments import path_text
from ooc_isaw.comparison.arrays import is_file, separate_runs, sheet_of
from ooc_isaw.comparison.layouts import ERROR, FORMS, OPEN_FORMS, Layout, header_roles, keyed_layout, layout_of
from ooc_isaw.comparison.reader import Entry, Reader
from ooc_isaw.errors import InputError
from ooc_isaw.formats.intake import MOST_VALUES, read_bytes, require_within, text_of, using
from ooc_isaw.formats.read_npz import NPY, ZIP, arrays_in
from ooc_isaw.formats.rows import Sheet, sheet_in
from ooc_isaw.models.definition import Model
from ooc_isaw.paths import shown_path
from ooc_isaw.results.lengths import format_lengths
from ooc_isaw.results.table import row_name

_MOST_RUNS = 10_000

# By level. For thermal means, by the values of the conditions and then the name of the quantity.
Entries = dict[tuple[Any, ...], Entry]


class Run(NamedTuple):
    """The values are as they were written."""

    name: str  # For a message.
    path: str | None
    by_length: dict[int, Entries]
    keys: tuple[str, ...]  # K and any other variables, or the conditions of the means.
    layout: Layout
    origin: str  # Where the lengths came from, in words.

    def naming(self, wanted: bool = True) -> contextlib.AbstractContextManager[None]:
        """Within, an error names the file, if there is one."""
        return _naming(self.path if wanted else None)


def _naming(path: str | None) -> contextlib.AbstractContextManager[None]:
    return contextlib.nullcontext() if path is None else using(path)


def runs_in(estimate: Any, model: Model, lengths: Sequence[int] | None, columns: Sequence[str] | None) -> list[Run]:
    """`lengths` gives the length where the estimate does not, and otherwise chooses among its lengths."""
    is_list = columns is not None and len(columns) == 1 and not columns[0].endswith("...")
    runs: list[Run] = []
    for given in separate_runs(estimate, is_list):
        with _naming(path := path_text(given, "the estimate") if is_file(given) else None):
            for sheet, is_keyed in _sheets(given, path, model, is_list):
                if is_keyed and not sheet.names and columns is None:
                    layout = keyed_layout(sheet, model, bool(lengths))
                else:
                    layout = layout_of(sheet, model, columns, lengths)
                name = f"run {len(runs) + 1}" if path is None else shown_path(path)
                runs += _runs(sheet, Reader(sheet, layout, model, lengths or ()), name, path)
                require_within(len(runs), _MOST_RUNS, "runs")
    if lengths and not any(run.by_length.keys() & lengths for run in runs):
        with runs[0].naming():
            raise InputError(
                f"it has N = {format_lengths(runs[0].by_length)[:200]}, {runs[0].origin}, and not "
                f"N = {format_lengths(lengths)}. Choose among those.",
                option="--N",
            )
    chosen = ({N: each for N, each in run.by_length.items() if not lengths or N in lengths} for run in runs)
    return [run._replace(by_length=by_length) for run, by_length in zip(runs, chosen, strict=True) if by_length]


def _sheets(given: Any, path: str | None, model: Model, is_list: bool) -> Iterator[tuple[Sheet, bool]]:
    """Each with whether it came from a dict."""
    if path is None:
        yield sheet_of(given), hasattr(given, "items")
    elif (data := read_bytes(path)).startswith((NPY, ZIP)):
        arrays = {name: array for name, array in arrays_in(data).items() if array.ndim}
        for each in separate_runs(arrays.popitem()[1] if len(arrays) == 1 else arrays, is_list, has_files=False):
            yield sheet_of(each), False
    else:
        yield sheet_in(text_of(data), lambda names: header_roles(names, model)), False


def _runs(sheet: Sheet, reader: Reader, name: str, path: str | None) -> Iterator[Run]:
    found: dict[str, dict[int, Entries]] = {}
    size = 0
    for index, row in enumerate(sheet.rows):
        try:
            require_within(size := size + len(row.cells), MOST_VALUES, "values")
            entries = found.setdefault(reader.run(row), {}).setdefault(N := reader.length(row, index), {})
            require_within(len(found), _MOST_RUNS, "runs")
            for key, entry in reader.entries(row, len(entries)):
                if key in entries:
                    raise InputError(
                        f"N = {N}, {row_name(reader.keys, key[: len(reader.keys)])} comes a second time. Tell several "
                        "runs apart by a column run, or give the model whose variable is in another column."
                    )
                entries[key] = entry
        except InputError as error:
            raise InputError(f"{row.place}: {error}", option=error.option) from None
    for label, by_length in found.items():
        given = {N: _visited(by_length[N]) for N in sorted(by_length)}
        if not (kept := {N: entries for N, entries in given.items() if entries}):
            raise InputError(f"{label and f'run {label}' or 'it'} has no values. Check the order of the columns.")
        yield Run(f"run {label}" if label else name, path, kept, reader.keys, reader.layout, reader.origin)


def _visited(entries: Entries) -> Entries:
    return {key: entry for key, entry in entries.items() if not Decimal.is_nan(entry.value)}


def reading_of(runs: Sequence[tuple[Run, str]]) -> str:
    """How the runs were read, each in its form, as sentences."""
    shapes = "; or ".join(dict.fromkeys(_shape(run.layout, form) for run, form in runs))
    lengths = format_lengths({N for run, _ in runs for N in run.by_length})[:200]
    origins = ", or ".join(dict.fromkeys(run.origin for run, _ in runs))
    return f"Read {f'{len(runs):,} runs ' * (len(runs) > 1)}as {shapes}. N = {lengths}, {origins}."


def _shape(layout: Layout, form: str) -> str:
    roles = ["" if role == "hits" != layout.value else role for role in layout.roles] if form else layout.roles
    value = form and FORMS[form] + " (which fits best)" * (layout.value in OPEN_FORMS and form != "hits")
    if layout.is_matrix:
        return f"a matrix of {value}, with a column for each K from 0"
    if form and {"K", "E"}.isdisjoint(roles):
        return f"a list of {value} for each K from 0"
    spelled = {layout.value: value, layout.value + ERROR: "its error", "E": "E = -K"} if form else {}
    unused = [name for name, role in zip(layout.names, roles, strict=False) if name and not role]
    without = f", without {', '.join(unused)[:200]}" if unused else ""
    return f"the columns {', '.join(spelled.get(role, role) for role in roles if role)}{without}"
