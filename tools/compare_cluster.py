"""Time a run on two Dask worker processes beside the same run on two threads, and compare the exports."""

import argparse
import statistics
import sys
import tempfile
from pathlib import Path

from tools.commands import FORMS, export_of, measure
from tools.loopback_cluster import LoopbackCluster


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--N", type=int, default=38)
    parser.add_argument("--pairs", type=int, default=3)
    parser.add_argument("--form", choices=FORMS, default="rows")
    options, ratios = parser.parse_args(), []
    form = FORMS[options.form]
    run = ["run", *form.options, "--quiet"]
    with tempfile.TemporaryDirectory() as scratch:
        measure(*run, "--N", 12, "--db", scratch)  # Compiles, if need be.
        for pair in range(options.pairs):
            here, there = Path(scratch, f"threads-{pair}"), Path(scratch, f"dask-{pair}")
            threads = measure(*run, "--N", options.N, "--db", here, "--workers", 2).seconds
            there.mkdir()
            with LoopbackCluster(there, workers=2) as dask:
                cluster = measure(*run, "--N", options.N, "--db", there, "--scheduler", dask.address).seconds
            if export_of(here, form) != export_of(there, form):
                sys.exit("the exports differ")
            print(f"N = {options.N}: threads {threads:.1f} s, Dask {cluster:.1f} s, identical exports")
            ratios.append(cluster / threads)
    print(f"median ratio {statistics.median(ratios):.2f}")


if __name__ == "__main__":
    main()
