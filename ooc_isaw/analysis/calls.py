"""What every public function of the analysis shares: the names of its arguments, and its own arithmetic."""

import decimal
import functools
import inspect
from collections.abc import Callable
from inspect import Signature
from typing import Any, Protocol, TypeVar, overload

import numpy as np

from ooc_isaw.analysis.fields import CONTACT, field_names
from ooc_isaw.analysis.ranges import CONTEXT

Result = TypeVar("Result")


class Decorator(Protocol):
    def __call__(self, function: Callable[..., Result], /) -> Callable[..., Result]: ...


@overload
def analysis(function: Callable[..., Result], /) -> Callable[..., Result]: ...
@overload
def analysis(*, held: bool = False) -> Decorator: ...
def analysis(function: Any = None, /, *, held: bool = False) -> Any:
    """Decorate a public function. Whatever the caller has set for numpy or for decimals does not reach it.

    Its `**fields` become a keyword argument for each model's field and for the contact energy, and with `held` for
    each argument that holds a variable fixed.
    """
    if function is None:
        return functools.partial(analysis, held=held)
    signature = _with_fields(inspect.signature(function), [*field_names(held), CONTACT])

    @functools.wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Any:
        try:
            given = signature.bind(*arguments, **keywords).arguments
        except TypeError as error:
            raise TypeError(f"{function.__name__}() {error}") from None
        with np.errstate(all="ignore"), decimal.localcontext(CONTEXT):
            return function(**given)

    call.__signature__ = signature  # type: ignore[attr-defined]
    return call


def _with_fields(signature: Signature, names: list[str]) -> Signature:
    *own, last = signature.parameters.values()
    if last.kind is not last.VAR_KEYWORD:
        return signature
    fields = (last.replace(name=name, kind=last.KEYWORD_ONLY, default=None) for name in names)
    return signature.replace(parameters=[*own, *fields])
