"""Time the sweeps and explicit enumeration, and redraw the paper's comparison.

    python -m tools.benchmark --rows 20-42 --diagonal 20-42 --sizes 20-36 --explicit 14-24

Every other form of run has an option too, such as --ring-diagonal. The figure leaves those out.
At each length the sweeps run in turn. New rows replace those of the same method and N in benchmark.csv. With no
lengths it only redraws. Run nothing else meanwhile.
"""

import argparse
import csv
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from matplotlib.figure import Figure

from ooc_isaw.models import published
from ooc_isaw.models.explicit import LONGEST_IN_PYTHON
from ooc_isaw.models.registry import DEFAULT
from ooc_isaw.results.lengths import parse_lengths
from ooc_isaw.runs import catalog
from ooc_isaw.runs.spec import SWEEP_NAMES
from ooc_isaw.units import MiB
from tools.commands import FORMS, measure

# Label, colour and marker.
STYLES = {
    "rows": ("rows", "#0072B2", "o"),
    "diagonal": ("diagonal", "#009E73", "D"),
    "sizes": ("diagonal with sizes", "#CC79A7", "^"),
    "explicit": ("explicit, one thread", "#E69F00", "v"),
    "paper": ("Lee, Table 1", "#D55E00", "s"),
}


class Timing(NamedTuple):
    method: str
    N: int
    seconds: float
    workers: int = 1
    cap: str = ""
    memory: int = 0
    disk: int = 0
    largest_table: int = 0
    entries: int = 0


def time_sweeps(lengths: dict[str, list[int]], workers: int, cap: str, keep: Path | None) -> Iterator[Timing]:
    for N, method in sorted((N, name) for name, wanted in lengths.items() for N in wanted):
        with tempfile.TemporaryDirectory(dir=".") as scratch:
            options, db = [*FORMS[method].options, "--quiet"], keep / method if keep else Path(scratch, "timed")
            if any(run.N == N for run in catalog.find(db)):
                sys.exit(f"{db} has a run of N = {N} already. Remove it, or keep the runs elsewhere.")
            measure("run", "--N", 4, "--db", scratch, *options)  # Compiles, if need be.
            seconds, memory = measure("run", "--N", N, "--db", db, "--workers", workers, "--memory", cap, *options)
            state = next(run.read()[0] for run in catalog.find(db) if run.N == N)
        lanes = state.lanes.values()
        table, entries = max(lane.largest_table for lane in lanes), sum(lane.entries_made for lane in lanes)
        yield Timing(method, N, round(seconds, 2), workers, cap, memory, state.peak_disk, table, entries)


def time_explicit(lengths: list[int]) -> Iterator[Timing]:
    DEFAULT.enumeration.to(LONGEST_IN_PYTHON + 1)  # Compiles.
    for N in lengths:
        started = time.perf_counter()
        DEFAULT.enumeration.to(N)
        yield Timing("explicit", N, round(time.perf_counter() - started, 4))


def read_rows(path: Path) -> list[Timing]:
    lines = list(csv.reader(path.read_text().splitlines()))[1:] if path.exists() else []
    return [
        Timing(*(kind(cell) for kind, cell in zip(Timing.__annotations__.values(), line, strict=True)))
        for line in lines
    ]


def _series(axes: Any, points: dict[int, float], method: str, dashed: str = "") -> None:
    label, colour, marker = STYLES[method]
    line = (
        {"linestyle": "--", "markerfacecolor": "white", "label": f"{label}: {dashed}"} if dashed else {"label": label}
    )
    axes.plot(list(points), list(points.values()), color=colour, marker=marker, markersize=4, **line)


def draw(rows: list[Timing], path: Path) -> None:
    figure = Figure(figsize=(9, 6.5), layout="constrained")
    (times, ratios), (tables, memory) = figure.subplots(2, 2)
    swept = [row.N for row in rows if row.method in FORMS and row.method in STYLES]
    paper = {N: figures for N, _, *figures in published.rows("walk", "lee_memory") if swept and min(swept) <= N}
    _series(tables, {N: entries for N, (entries, _) in paper.items()}, "paper")
    _series(memory, {N: size for N, (_, size) in paper.items()}, "paper")
    for method in STYLES:
        if not (mine := [row for row in rows if row.method == method]):
            continue
        _series(times, {row.N: row.seconds for row in mine}, method)
        growth = {b.N: (b.seconds / a.seconds) ** (1 / (b.N - a.N)) for a, b in zip(mine, mine[1:], strict=False)}
        _series(ratios, growth, method)
        if method in SWEEP_NAMES:
            _series(tables, {row.N: row.largest_table for row in mine}, method)
            _series(memory, {row.N: row.memory for row in mine}, method)
            _series(memory, {row.N: row.disk for row in mine if row.disk > MiB}, method, dashed="disk")
    labels = ("time (s)", "time(N) / time(N − 1)", "entries in the largest table", "peak memory and disk (bytes)")
    for axes, label in zip((times, ratios, tables, memory), labels, strict=True):
        axes.set(xlabel="monomers N", ylabel=label, yscale="linear" if axes is ratios else "log")
        axes.grid(alpha=0.3)
        axes.legend(fontsize="small")
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    for method in (*FORMS, "explicit"):
        parser.add_argument(f"--{method}", dest=method, type=parse_lengths, default=[], metavar="LENGTHS")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="leave the runs here, as for fit_cost")
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--memory", default="512MiB")
    parser.add_argument("--output", type=Path, default=Path("docs/figures"), metavar="FOLDER")
    options = parser.parse_args()
    options.output.mkdir(parents=True, exist_ok=True)
    table = options.output / "benchmark.csv"
    rows = {row[:2]: row for row in read_rows(table)}
    lengths = {method: getattr(options, method) for method in FORMS}
    for new in (time_sweeps(lengths, options.workers, options.memory, options.keep), time_explicit(options.explicit)):
        for row in new:
            print(*row, sep="\t", flush=True)
            rows[row[:2]] = row
            table.write_text(
                "".join(",".join(map(str, line)) + "\n" for line in [Timing._fields, *sorted(rows.values())])
            )
    draw(sorted(rows.values()), options.output / "benchmark.png")


if __name__ == "__main__":
    main()
