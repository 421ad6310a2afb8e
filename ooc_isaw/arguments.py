"""What callers of the API pass, as plain Python values. Each refusal says what was expected and what came."""

import contextlib
import itertools
import operator
import os
import reprlib
from collections.abc import Iterable, Mapping
from typing import Any

from ooc_isaw.errors import InputError

MOST_ITEMS = 1_000_000  # Of one argument. An iterator may never end.
_ARRAY_SIGNS = ("__array__", "__array_interface__", "__array_struct__")


def shown(value: object) -> str:
    """A value as a message may quote it: short, whatever its size."""
    brief = reprlib.Repr()
    brief.maxstring = brief.maxother = 60
    return brief.repr(value)


def whole_number(value: Any, name: str, least: int, most: int | None = None) -> int:
    """A Python or numpy integer within bounds. A float or a bool is a slip, and is refused."""
    number = None
    if not isinstance(value, bool):
        with contextlib.suppress(TypeError):
            number = operator.index(value)
    if number is not None and least <= number and (most is None or number <= most):
        return number
    bounds = f"of at least {least}" if most is None else f"from {least} to {most}"
    found = f"the {type(value).__name__} {shown(value)}" if number is None else shown(number)
    raise InputError(f"{name} must be a whole number {bounds}, not {found}.")


def flag(value: Any, name: str) -> bool:
    """True or False, numpy's too. Text is refused, since "no" would count as true."""
    if getattr(value, "ndim", 0) == 0 and value in (True, False, None):
        return bool(value)
    raise InputError(f"{name} must be True or False, not {shown(value)}.")


def path_text(value: Any, name: str) -> str:
    """A path, given as text, bytes or a `Path`. A `~` at its start is the home folder, as in a shell."""
    if not isinstance(value, str | bytes | os.PathLike) or "\0" in os.fsdecode(value):
        raise InputError(f"{name} must be a path, as text or a Path, not {shown(value)}.")
    return os.path.expanduser(os.fsdecode(value))  # noqa: PTH111  (`Path.expanduser` raises on a name like `~old`.)


def is_folder(name: str) -> bool:
    """It never raises, so that whoever reads the path meets the true cause."""
    return os.path.isdir(path_text(name, "path"))  # noqa: PTH112


def is_same_path(one: str, other: str) -> bool:
    return os.path.realpath(path_text(one, "path")) == os.path.realpath(path_text(other, "path"))


def _as_array(value: Any) -> Any:
    """numpy's array of a value that offers itself as one, or else None. A data frame would iterate over its labels."""
    if isinstance(value, type | str | bytes):
        return None
    if not isinstance(value, memoryview) and not any(hasattr(value, sign) for sign in _ARRAY_SIGNS):
        return None
    import numpy

    try:
        return numpy.asanyarray(value)
    except (TypeError, ValueError, RuntimeError) as error:
        raise InputError(f"numpy cannot make an array of {shown(value)} ({error}). Give a flat list.") from None


def is_several(value: object) -> bool:
    """Whether this is a list, range, array or the like, and not one number or one piece of text."""
    if (array := _as_array(value)) is not None:
        return array.ndim > 0
    is_sequence = hasattr(value, "__len__") and hasattr(value, "__getitem__")
    return (is_sequence or isinstance(value, Iterable)) and not isinstance(value, type | str | bytes)


def one_or_several(value: Any) -> list[Any]:
    """The items of a list, range or array, or a single value as a list of one. An array may be one row or column."""
    if not is_several(value):
        return [value]
    if (array := _as_array(value)) is not None:
        if sum(size != 1 for size in array.shape) > 1:
            raise InputError(f"an array of shape {array.shape} is no flat list. Give one row or one column of it.")
        value = array.flat
    if len(items := list(itertools.islice(value, MOST_ITEMS + 1))) > MOST_ITEMS:
        raise InputError(f"an argument has more than {MOST_ITEMS:,} values. Give fewer at a time.")
    return items


def mapping(value: Any, name: str) -> Mapping[Any, Any]:
    if not isinstance(value, Mapping):
        raise InputError(f"{name} must be a dict, not {shown(value)}.")
    return value
