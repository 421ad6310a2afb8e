"""Record that the other sweep gives the counts of a shipped table too.

    python -m tools.confirm_shipped TABLE.json

The table is a JSON export, such as `merge` writes. Only its provenance and the checksum of its counts are kept.
"""

import argparse
import hashlib
import json
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import ooc_isaw
from ooc_isaw import DensityOfStates, InputError, IsawError
from ooc_isaw.formats.credit import credit_text
from ooc_isaw.formats.export import as_bytes
from ooc_isaw.models.verification import united

FOLDER = Path(__file__).parent.parent / "docs" / "records" / "confirmed"


def checksum(table: DensityOfStates) -> str:
    """Of what `export` prints by default, so that `sha256sum` gives it too."""
    return hashlib.sha256(as_bytes(table, "csv")).hexdigest()


def record_of(table: DensityOfStates) -> dict[str, Any]:
    shipped = ooc_isaw.shipped_table(table.model)
    if table.provenance.get("sweep", shipped.provenance["sweep"]) == shipped.provenance["sweep"]:
        raise InputError(
            f"the shipped counts come from --sweep {shipped.provenance['sweep']}. Give a run of the other."
        )
    if table.lengths != shipped.lengths[: len(table.lengths)]:
        raise InputError("the table must have every length up to its longest, and none beyond the shipped ones.")
    united({"the shipped table": shipped, "this table": table})
    return {"model": table.model, "N": table.N, "sha256": checksum(table), "provenance": json.loads(credit_text(table))}


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("table", type=Path)
    parser.add_argument("--output", type=Path, default=FOLDER, metavar="FOLDER")
    options = parser.parse_args(arguments)
    try:
        record = record_of(ooc_isaw.read_table(options.table))
    except IsawError as error:
        sys.exit(f"error: {error}")
    options.output.mkdir(parents=True, exist_ok=True)
    (path := options.output / f"{record['model']}.json").write_text(json.dumps(record, indent=1) + "\n")
    print(f"Wrote {path}: both sweeps gave every count to N = {record['N']}.")


if __name__ == "__main__":
    main()
