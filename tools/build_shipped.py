"""Build the shipped table from runs and exports: the longest counts, with every box and size that they hold.

    python -m tools.build_shipped [--model MODEL] RUN_OR_FILE...

The present table is one of the sources, unless --fresh is given, so nothing is lost and all must agree with it.
A folder gives every finished run in it. The provenance is that of the longest counts, and under `boxes` and
`sizes` that of the runs which gave those.
"""

import argparse
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import ooc_isaw
from ooc_isaw import DensityOfStates, InputError, IsawError, VerificationError
from ooc_isaw.formats.output import write_output
from ooc_isaw.formats.write_json import as_json
from ooc_isaw.models.published import data_file
from ooc_isaw.models.registry import DEFAULT, MODELS
from ooc_isaw.models.verification import united

HELD: dict[str, Callable[[DensityOfStates], Sequence[int]]] = {
    "boxes": lambda table: table.box_lengths,
    "sizes": lambda table: table.size_lengths,
}


def tables_in(source: Path, model: str) -> Iterator[tuple[str, DensityOfStates]]:
    if not source.is_dir():
        yield str(source), ooc_isaw.read_table(source, model=model)
        return
    runs = [
        run
        for run in ooc_isaw.status(source, model=model)
        if run.part is None and run.state not in ("running", "interrupted")
    ]
    if not runs:
        raise InputError(f"{source} holds no finished run. For parts, give the file that `merge` wrote.")
    for run in runs:
        yield run.folder, ooc_isaw.load(run.folder)


def provenance_of(tables: Sequence[DensityOfStates]) -> dict[str, Any]:
    """Of two sources that reach as far, the earlier keeps the credit."""

    def own(table: DensityOfStates) -> dict[str, Any]:
        return {key: value for key, value in table.provenance.items() if key not in HELD}

    made = own(max(tables, key=lambda table: table.N))
    further = {}
    for name, held in HELD.items():
        giver = max(tables, key=lambda table: max(held(table), default=0))
        if held(giver) and (origin := giver.provenance.get(name, own(giver))) != made:
            further[name] = origin
    if not all("command" in each for each in (made, *further.values())):
        raise InputError("a source does not say which command made it. Give runs, or exports in json or npz.")
    return made | further


def build(tables: Mapping[str, DensityOfStates]) -> DensityOfStates:
    table = united(tables, provenance_of(list(tables.values())))
    if failed := [check for check in ooc_isaw.verify(table) if not check.ok]:
        raise VerificationError(f"{failed[0].name}: {failed[0].detail}. Nothing was written.")
    return table


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("sources", nargs="+", type=Path, metavar="RUN_OR_FILE")
    parser.add_argument("--model", choices=MODELS, default=DEFAULT.name)
    parser.add_argument("--fresh", action="store_true", help="leave the present table out")
    parser.add_argument("--output", type=Path, help="the table to extend; default: the shipped one")
    options = parser.parse_args(arguments)
    options.output = options.output or data_file(options.model, "table.json")
    sources = [*([] if options.fresh else [options.output]), *options.sources]
    try:
        table = build(dict(named for source in sources for named in tables_in(source, options.model)))
        write_output(options.output, as_json(table).encode("ascii"))
    except IsawError as error:
        sys.exit(f"error: {error}")
    print(f"Wrote {options.output}: {table!r}")


if __name__ == "__main__":
    main()
