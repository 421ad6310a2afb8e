"""Time the transfer matrix and explicit enumeration, and redraw the paper's comparison.

    python -m tools.benchmark --transfer 20-40,42 --explicit 14-24

New rows replace those of the same method and N in benchmark.csv. With no lengths it only redraws. Run nothing
else meanwhile.
"""

import argparse
import csv
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from matplotlib.figure import Figure

import ooc_isaw
from ooc_isaw.results import published
from ooc_isaw.results.lengths import parse_lengths
from ooc_isaw.sweep.explicit import enumerate_walks
from ooc_isaw.units import MiB
from tools.commands import measure

BLUE, ORANGE, GREEN = "#0072B2", "#D55E00", "#009E73"


class Row(NamedTuple):
    method: str
    N: int
    seconds: float
    workers: int = 1
    cap: str = ""
    memory: int = 0
    disk: int = 0
    largest_table: int = 0


def time_transfer(lengths: list[int], workers: int, cap: str) -> Iterator[Row]:
    for N in lengths:
        with tempfile.TemporaryDirectory(dir=".") as db:
            measure("run", "--N", 4, "--db", db, "--quiet")  # Compiles, if need be.
            seconds, memory = measure("run", "--N", N, "--db", db, "--workers", workers, "--memory", cap, "--quiet")
            made = ooc_isaw.load(db).provenance
        yield Row("transfer", N, round(seconds, 2), workers, cap, memory, made["peak_disk"], made["largest_table"])


def time_explicit(lengths: list[int]) -> Iterator[Row]:
    enumerate_walks(4)  # Compiles.
    for N in lengths:
        started = time.perf_counter()
        enumerate_walks(N)
        yield Row("explicit", N, round(time.perf_counter() - started, 4))


def read_rows(path: Path) -> list[Row]:
    lines = list(csv.reader(path.read_text().splitlines()))[1:] if path.exists() else []
    return [Row(*(kind(cell) for kind, cell in zip(Row.__annotations__.values(), line, strict=True))) for line in lines]


def _series(axes: Any, points: dict[int, float], label: str, colour: str, marker: str) -> None:
    axes.plot(list(points), list(points.values()), color=colour, marker=marker, markersize=4, label=label)


def draw(rows: list[Row], path: Path) -> None:
    figure = Figure(figsize=(9, 6.5), layout="constrained")
    (times, ratios), (tables, memory) = figure.subplots(2, 2)
    for method, name, colour, marker in (
        ("transfer", "transfer matrix", BLUE, "o"),
        ("explicit", "explicit", ORANGE, "s"),
    ):
        mine = [row for row in rows if row.method == method]
        label = f"{name}, {mine[0].workers} thread{'s' * (mine[0].workers > 1)}" if mine else name
        _series(times, {row.N: row.seconds for row in mine}, label, colour, marker)
        growth = {b.N: (b.seconds / a.seconds) ** (1 / (b.N - a.N)) for a, b in zip(mine, mine[1:], strict=False)}
        _series(ratios, growth, label, colour, marker)
    ours = [row for row in rows if row.method == "transfer"]
    paper = {N: figures for N, figures in published.lee_memory().items() if ours and ours[0].N <= N}
    _series(tables, {N: entries for N, (entries, _) in paper.items()}, "Lee, Table 1", ORANGE, "s")
    _series(tables, {row.N: row.largest_table for row in ours}, "ooc-isaw, as stored", BLUE, "o")
    _series(memory, {N: size for N, (_, size) in paper.items()}, "Lee, Table 1: memory", ORANGE, "s")
    _series(memory, {row.N: row.memory for row in ours}, "ooc-isaw: memory", BLUE, "o")
    _series(memory, {row.N: row.disk for row in ours if row.disk > MiB}, "ooc-isaw: disk", GREEN, "^")
    labels = ("time (s)", "time(N) / time(N − 1)", "entries in the largest table", "peak bytes")
    for axes, label in zip((times, ratios, tables, memory), labels, strict=True):
        axes.set(xlabel="monomers N", ylabel=label, yscale="linear" if axes is ratios else "log")
        axes.grid(alpha=0.3)
        axes.legend()
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--transfer", type=parse_lengths, default=[], metavar="LENGTHS")
    parser.add_argument("--explicit", type=parse_lengths, default=[], metavar="LENGTHS")
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--memory", default="512MiB")
    parser.add_argument("--output", type=Path, default=Path("docs/figures"), metavar="FOLDER")
    options = parser.parse_args()
    options.output.mkdir(parents=True, exist_ok=True)
    table = options.output / "benchmark.csv"
    rows = {row[:2]: row for row in read_rows(table)}
    for new in (time_transfer(options.transfer, options.workers, options.memory), time_explicit(options.explicit)):
        for row in new:
            print(*row, sep="\t", flush=True)
            rows[row[:2]] = row
            table.write_text("".join(",".join(map(str, line)) + "\n" for line in [Row._fields, *sorted(rows.values())]))
    draw(sorted(rows.values()), options.output / "benchmark.png")


if __name__ == "__main__":
    main()
