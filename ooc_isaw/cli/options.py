"""Options that several commands share. The library checks their values, as it does for a Python caller."""

from __future__ import annotations

import dataclasses
import functools
import inspect
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Annotated, Any, get_type_hints

import typer

from ooc_isaw.models.definition import Model
from ooc_isaw.models.registry import DEFAULT, MODELS, SWEEPS

if TYPE_CHECKING:
    from ooc_isaw.cli.source import Source
    from ooc_isaw.runs.spec import Spec


def _options_of(group: type) -> dict[str, inspect.Parameter]:
    """A group may inherit options from another module, in whose names their annotations are written."""
    hints = get_type_hints(group, include_extras=True)
    return {name: each.replace(annotation=hints[name]) for name, each in inspect.signature(group).parameters.items()}


def spread(command: Callable[..., None]) -> Callable[..., None]:
    """The command as typer must see it: each parameter that is a dataclass of options gives way to those options."""
    parameters = inspect.signature(command, eval_str=True).parameters
    groups = {
        name: (each.annotation, _options_of(each.annotation))
        for name, each in parameters.items()
        if isinstance(each.annotation, type) and dataclasses.is_dataclass(each.annotation)
    }

    @functools.wraps(command)
    def call(**given: Any) -> None:
        built = {name: kind(**{each: given.pop(each) for each in own}) for name, (kind, own) in groups.items()}
        command(**given, **built)

    flat = (
        each for name in parameters for each in (groups[name][1].values() if name in groups else [parameters[name]])
    )
    signature = inspect.Signature([each.replace(kind=each.KEYWORD_ONLY) for each in flat])
    call.__signature__ = signature  # type: ignore[attr-defined]
    call.__annotations__ = {name: each.annotation for name, each in signature.parameters.items()}
    return call


def _one_of(words: Iterable[str], help: str) -> Any:
    """The library checks the word, so that a command and a call refuse it alike."""
    listed = list(dict.fromkeys(words))
    return typer.Option(metavar="|".join(listed), help=help, autocompletion=lambda: listed)


def _by_model(describe: Callable[[Model], object]) -> str:
    """For a help text, as in "walk: 72; wall, pulled: 62"."""
    alike: dict[object, list[str]] = {}
    for name, model in MODELS.items():
        alike.setdefault(describe(model), []).append(name)
    return "; ".join(f"{', '.join(names)}: {words}" for words, names in alike.items())


_SWEEPS = [sweep.name for sweep in SWEEPS]
Db = Annotated[str, typer.Option("--db", metavar="DIR", help="Where runs live, each in a subfolder of its own.")]
WhichModel = Annotated[
    str | None, _one_of(MODELS, f"Default: {DEFAULT.name}, unless the folder or the file holds only another model.")
]
WhichSweep = Annotated[str | None, _one_of(_SWEEPS, "Choose the run by its sweep.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]
SourceDb = Annotated[str | None, typer.Option("--db", metavar="DIR", help="Read the longest finished run in DIR.")]
TableFile = Annotated[
    str | None,
    typer.Option("--table", metavar="FILE", help="Read an export (csv, tsv, json or npz), or what `run` printed."),
]
Shipped = Annotated[bool, typer.Option("--shipped", help="Read the table that comes with the package.")]


def output_option(help: str) -> Any:
    return typer.Option("--output", "-o", metavar="FILE", help=help)


Output = Annotated[str | None, output_option("Write to FILE instead of standard output.")]


_LONGEST = _by_model(lambda model: model.longest)
_COUNTED = _by_model(lambda model: f"{model.noun} by {' and '.join(model.keys)}")
_FIRST_SWEEPS = _by_model(lambda model: model.sweeps[0].name)


@dataclasses.dataclass(frozen=True)
class WhichRun:
    """The options that say which run to start, or choose among those in a folder. They have the API's names."""

    N: Annotated[
        int | None,
        typer.Option("--N", metavar="N", help=f"Monomers in the chain (not steps). The most, for {_LONGEST}."),
    ] = None
    model: Annotated[
        str | None, _one_of(MODELS, f"What is counted, with K the contacts. {_COUNTED}. For a new run: {DEFAULT.name}.")
    ] = None
    sweep: Annotated[
        str | None, _one_of(_SWEEPS, f"The algorithm. For a new run, if it can do what is asked: {_FIRST_SWEEPS}.")
    ] = None
    sizes: Annotated[
        bool, typer.Option("--sizes", help="A run that also sums the radius of gyration and the end-to-end distance.")
    ] = False
    part: Annotated[
        str | None, typer.Option(metavar="I/COUNT", help="A run of one share of the lanes, such as 3/16, for `merge`.")
    ] = None
    lane: Annotated[int | None, typer.Option(metavar="L", help="A run of this lane alone, as a part.")] = None

    @property
    def spec(self) -> Spec:
        from ooc_isaw.runs.spec import Spec

        return Spec.checked(**vars(self))


def source(db: str | None, file: str | None, shipped: bool, *, prefers_shipped: bool = True, **wanted: Any) -> Source:
    """The options that choose a table. `wanted` is what `load` takes."""
    from ooc_isaw.cli.source import Source
    from ooc_isaw.runs.spec import Spec

    return Source(db, file, shipped, Spec.checked(**wanted), prefers_shipped)


def lengths(text: str | None) -> tuple[int, ...] | None:
    from ooc_isaw.results.lengths import parse_lengths

    return None if text is None else parse_lengths(text)
