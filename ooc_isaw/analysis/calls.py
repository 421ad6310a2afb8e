"""What every public function of the analysis does with its arguments."""

import functools
import inspect
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from ooc_isaw.analysis.fields import field_names

Result = TypeVar("Result")


def analysis(function: Callable[..., Result] | None = None, /, *, held: bool = False) -> Any:
    """Decorate a public function. Its `**fields` become a keyword argument for each model's field.

    With `held`, it also takes each argument that holds a second variable fixed.
    """
    if function is None:
        return functools.partial(analysis, held=held)
    signature = _with_fields(inspect.signature(function), field_names(held))

    @functools.wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Result:
        try:
            given = signature.bind(*arguments, **keywords).arguments
        except TypeError as error:
            raise TypeError(f"{function.__name__}() {error}") from None
        return function(**given)

    call.__signature__ = signature  # type: ignore[attr-defined]
    return call


def _with_fields(signature: inspect.Signature, names: Iterable[str]) -> inspect.Signature:
    *own, last = signature.parameters.values()
    if last.kind is not last.VAR_KEYWORD:
        return signature
    fields = (last.replace(name=name, kind=last.KEYWORD_ONLY, default=None) for name in names)
    return signature.replace(parameters=[*own, *fields])
