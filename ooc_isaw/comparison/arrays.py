"""Arrays, dicts and data frames as rows, so that they are read as a file's rows are."""

import os
from collections.abc import Iterable, Mapping, Sequence, Sized
from decimal import Decimal
from typing import Any

from ooc_isaw.arguments import is_several, one_or_several, shown
from ooc_isaw.errors import InputError
from ooc_isaw.formats.cells import is_blank, is_number
from ooc_isaw.formats.intake import MOST_VALUES, require_within
from ooc_isaw.formats.rows import Row, Sheet
from ooc_isaw.models.registry import MODELS

_MOST_KEYS = 1 + max(len(model.keys) for model in MODELS.values())  # with N


def separate_runs(estimate: Any, is_list: bool, has_files: bool = True) -> list[Any]:
    """A list stands for runs if each item is a whole estimate. With `is_list`, a row of numbers is one."""
    if is_file(estimate) or hasattr(estimate, "items") or not is_several(estimate):
        return [estimate]
    items = estimate if getattr(estimate, "ndim", 0) else one_or_several(estimate)
    if len(items) and all(_is_whole(item, is_list) and (has_files or not is_file(item)) for item in items):
        return list(items)
    return [items]


def _is_whole(item: Any, is_list: bool) -> bool:
    if isinstance(item, str):  # It is a file's name, unless it is one number of a list.
        return item == "-" or not (is_number(item) or is_blank(item)) or os.path.exists(item)  # noqa: PTH110
    has_names = hasattr(item, "items") or getattr(getattr(item, "dtype", None), "names", None) and item.ndim
    if is_file(item) or has_names or getattr(item, "ndim", 0) > 1:
        return True
    cells = one_or_several(item) if isinstance(item, Sized) else []
    return len(cells) > 1 if is_list else any(map(is_several, cells[:1]))


def is_file(estimate: Any) -> bool:
    return isinstance(estimate, str | bytes | os.PathLike)


def sheet_of(estimate: Any) -> Sheet:
    """An array or a list of rows; a dict or a frame of named columns; or a dict or a series from levels to values."""
    if names := getattr(getattr(estimate, "dtype", None), "names", None):
        estimate = {name: estimate[name] for name in names}
    if not hasattr(estimate, "items"):
        if not is_several(estimate):
            raise InputError(f"the estimate must be a file's name, an array or a dict, not {shown(estimate)}.")
        rows = estimate if getattr(estimate, "ndim", 0) == 2 else one_or_several(estimate)
        return _sheet(map(one_or_several, rows))
    items = list(estimate.items())
    if all(isinstance(key, str) and not key.lstrip("-").isdecimal() for key, _ in items):
        columns = [one_or_several(column) for _, column in items]
        if len({*map(len, columns)}) > 1:
            raise InputError("the columns of the estimate differ in length. Give each a value for every row.")
        return _sheet(zip(*columns, strict=True), [key for key, _ in items])
    return _sheet(_flat(items))


def _flat(items: Iterable[tuple[Any, Any]], outer: tuple[Any, ...] = ()) -> Iterable[tuple[Any, ...]]:
    """The keys of nested dicts come first in a row, and then the value. A list of values is by K from 0."""
    for key, value in items:
        if len(keys := (*outer, *one_or_several(key))) > _MOST_KEYS:
            raise InputError("the keys of the estimate must be at most N, K and the model's other variables.")
        if isinstance(value, Mapping):
            yield from _flat(value.items(), keys)
        elif hasattr(value, "items"):
            raise InputError("a frame needs names for its columns, such as K and lng. For a matrix, give its .values.")
        elif is_several(value):
            yield from _flat(enumerate(one_or_several(value)), keys)
        else:
            yield (*keys, value)


def _sheet(rows: Iterable[Sequence[Any]], names: Sequence[str] = ()) -> Sheet:
    found, size = [], 0
    for number, cells in enumerate(rows):
        require_within(size := size + len(cells), MOST_VALUES, "values")
        found.append(Row(f"row {number}", [str(Decimal(each) if type(each) is int else each) for each in cells]))
    if not size:
        raise InputError("the estimate is empty. Give a value for each level.")
    return Sheet(list(names), len(found[0].cells), found, iter(found))
