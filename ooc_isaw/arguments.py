"""What callers of the API pass, as plain Python values. Each refusal says what was expected and what came."""

import contextlib
import operator
import os
import reprlib
from collections.abc import Iterable, Mapping
from typing import Any

from ooc_isaw.errors import InputError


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
    """A path, given as text, bytes or a `Path`."""
    if not isinstance(value, str | bytes | os.PathLike) or "\0" in os.fsdecode(value):
        raise InputError(f"{name} must be a path, as text or a Path, not {shown(value)}.")
    return os.fsdecode(value)


def is_several(value: object) -> bool:
    """Whether this is a list, range, array or the like, and not one number or one piece of text."""
    return isinstance(value, Iterable) and not isinstance(value, str | bytes) and getattr(value, "ndim", 1) > 0


def one_or_several(value: Any) -> list[Any]:
    """The items of a list, range or array, or a single value as a list of one."""
    return list(value) if is_several(value) else [value]


def mapping(value: Any, name: str) -> Mapping[Any, Any]:
    if not isinstance(value, Mapping):
        raise InputError(f"{name} must be a dict, not {shown(value)}.")
    return value
