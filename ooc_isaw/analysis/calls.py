"""What every public function of the analysis shares: the names of its arguments, and its own arithmetic."""

import decimal
import functools
import inspect
from collections.abc import Callable, Collection
from inspect import Parameter, Signature
from typing import Any, Protocol, TypeVar, overload

import numpy as np

from ooc_isaw.analysis.fields import field_names
from ooc_isaw.analysis.ranges import CONTEXT

Result = TypeVar("Result")

_OLDER_NAMES = {"N": "lengths", "T": "temperatures"}


class Decorator(Protocol):
    def __call__(self, function: Callable[..., Result], /) -> Callable[..., Result]: ...


@overload
def analysis(function: Callable[..., Result], /) -> Callable[..., Result]: ...
@overload
def analysis(*, held: bool = False, older: Collection[str] = ()) -> Decorator: ...
def analysis(function: Any = None, /, *, held: bool = False, older: Collection[str] = ()) -> Any:
    """Decorate a public function. Whatever the caller has set for numpy or for decimals does not reach it.

    Its `**fields` become a keyword argument for each model's field, and with `held` for each argument that holds a
    second variable fixed. N and T also go by their older names. `older` says which of the two a release showed so.
    """
    if function is None:
        return functools.partial(analysis, held=held, older=older)
    signature = _with_fields(inspect.signature(function), field_names(held))

    @functools.wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Any:
        for name, old in _OLDER_NAMES.items():
            if old in keywords and name in signature.parameters and keywords.get(name) is None:
                keywords[name] = keywords.pop(old)
        try:
            given = signature.bind(*arguments, **keywords).arguments
        except TypeError as error:
            raise TypeError(f"{function.__name__}() {error}") from None
        with np.errstate(all="ignore"), decimal.localcontext(CONTEXT):
            return function(**given)

    call.__signature__ = _as_released(signature, older)  # type: ignore[attr-defined]
    return call


def _with_fields(signature: Signature, names: list[str]) -> Signature:
    *own, last = signature.parameters.values()
    if last.kind is not last.VAR_KEYWORD:
        return signature
    fields = (last.replace(name=name, kind=last.KEYWORD_ONLY, default=None) for name in names)
    return signature.replace(parameters=[*own, *fields])


def _as_released(signature: Signature, older: Collection[str]) -> Signature:
    """These parameters keep their places under their older names, and follow as keywords under the new."""
    own = signature.parameters
    renamed = [each.replace(name=_OLDER_NAMES[name]) if name in older else each for name, each in own.items()]
    return signature.replace(parameters=renamed + [own[name].replace(kind=Parameter.KEYWORD_ONLY) for name in older])
