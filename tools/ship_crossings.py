"""Extend the shipped crossings of the cylinders to a greater width.

    python -m tools.ship_crossings WIDTH [--memory SIZE] [--workers N]

Each width is saved as it finishes, so the same command goes on after a stop. The narrow widths are computed again,
and must agree with the file.
"""

import argparse
import json
import sys
import time
from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path

from ooc_isaw import IsawError, VerificationError, __version__
from ooc_isaw.endless import shipped
from ooc_isaw.endless.crossings import DECIMALS, compute_crossings
from ooc_isaw.endless.workspace import Resources
from ooc_isaw.formats.output import write_output
from ooc_isaw.worker.limits import peak_resident_size


def extend(path: Path, widest: int, resources: Resources, command: str) -> None:
    records = json.loads(path.read_text()) if path.exists() else []
    known = {each.L: each for each in shipped.crossings_in(records)}
    began = time.monotonic(), time.process_time()
    for found in compute_crossings(widest, resources, [*known.values()]):
        if old := known.get(found.L):
            if max(abs(found.x - old.x), abs(found.u - old.u)) > 10.0 ** (1 - DECIMALS):
                raise VerificationError(f"{path} has {old}, but the calculation gives {found}.")
        else:
            provenance = {
                "version": __version__,
                "command": command,
                "finished": datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ"),
                "seconds": round(time.monotonic() - began[0], 1),
                "core_seconds": round(time.process_time() - began[1], 1),
                "peak_memory": peak_resident_size(),
            }
            records.append({"L": found.L, "x": found.x, "u": found.u, "provenance": provenance})
            write_output(path, ("[\n" + ",\n".join(map(json.dumps, records)) + "\n]\n").encode("ascii"))
            print(f"Saved {found}", flush=True)
        began = time.monotonic(), time.process_time()


def main(arguments: Sequence[str] = tuple(sys.argv[1:])) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("width", type=int)
    parser.add_argument("--memory")
    parser.add_argument("--workers", type=int)
    parser.add_argument("--output", type=Path, default=Path(str(shipped.FILE)), help="default: the shipped file")
    options = parser.parse_args(arguments)
    command = " ".join(["python -m tools.ship_crossings", *arguments])
    try:
        extend(options.output, options.width, Resources(options.memory, options.workers), command)
    except IsawError as error:
        sys.exit(f"error: {error}")


if __name__ == "__main__":
    main()
