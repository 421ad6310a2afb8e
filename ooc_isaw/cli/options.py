"""Options that several commands share. Numbers come as text, so that every bad one gets the allowed range."""

from typing import Annotated

import typer

from ooc_isaw.errors import InputError

MOST_LANES = 999  # The sweep itself says which there are.

Db = Annotated[
    str | None,
    typer.Option(
        "--db",
        metavar="DIR",
        help="Where runs live, each in a subfolder of its own. Default: the current folder.",
    ),
]
Length = Annotated[str, typer.Option("--N", metavar="N", help="Monomers in the chain (not steps), from 1 to 72.")]
WhichRun = Annotated[
    str | None,
    typer.Option("--N", metavar="N", help="The run's monomers (not steps). Needed if several are unfinished."),
]
Sweep = Annotated[
    str | None,
    typer.Option(
        metavar="rows|diagonal",
        help="Rows give the boxes. The diagonal is quicker for long chains, and gives sizes. "
        "Default: rows, up to N = 62 and without --sizes.",
    ),
]
Sizes = Annotated[bool, typer.Option("--sizes", help="Also sum the radius of gyration and the end-to-end distance.")]
Part = Annotated[
    str | None, typer.Option(metavar="I/COUNT", help="Sweep one share of the lanes, such as 3/16, for `merge`.")
]
Lane = Annotated[str | None, typer.Option(metavar="L", help="Sweep this lane alone, as a part.")]
WhichSweep = Annotated[str | None, typer.Option(metavar="rows|diagonal", help="Choose the run by its sweep.")]
WhichSizes = Annotated[bool, typer.Option("--sizes", help="Choose the run with sizes.")]
WhichPart = Annotated[str | None, typer.Option(metavar="I/COUNT", help="Choose the run of this part.")]
WhichLane = Annotated[str | None, typer.Option(metavar="L", help="Choose the run of this single lane.")]
Memory = Annotated[
    str | None,
    typer.Option(
        metavar="SIZE",
        help="Cap on resident memory, such as 512M or 1.5GB. Default: 60% of what may be used.",
    ),
]
Workers = Annotated[str | None, typer.Option(metavar="W", help="Threads. Default: the cores that may be used.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]


def whole_number(text: str, option: str, least: int, most: int) -> int:
    digits = text.strip()
    if not (digits.isascii() and digits.isdigit() and len(digits) < 10 and least <= int(digits) <= most):
        raise InputError(f"{option} must be a whole number from {least} to {most}, not '{text}'.")
    return int(digits)


def length(text: str) -> int:
    from ooc_isaw.runs.sweeps import LONGEST_CHAIN

    return whole_number(text, "--N, the number of monomers,", 1, LONGEST_CHAIN)


def optional_length(text: str | None) -> int | None:
    return None if text is None else length(text)


def lane(text: str | None) -> int | None:
    return None if text is None else whole_number(text, "--lane", 0, MOST_LANES)


def workers(text: str | None) -> int | None:
    from ooc_isaw.worker.limits import MOST_WORKERS

    return None if text is None else whole_number(text, "--workers", 1, MOST_WORKERS)


def db_or_default(db: str | None) -> str:
    from ooc_isaw.runs.finding import DEFAULT_DB

    return DEFAULT_DB if db is None else db
