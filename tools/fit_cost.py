"""Fit a sweep's predicted work to finished runs of it, show how well it fits, and write it to `sweep/data/`.

    for N in 32 36 40 44; do ooc-isaw run --N $N --sweep diagonal --db fit --task-log fit.jsonl --quiet; done
    python -m tools.fit_cost fit --task-log fit.jsonl --parts docs/records/walk/* --write

Do this after any change to the pruning, the charges or the block format. Leave the sweep's weights as they are.
"""

import argparse
import json
from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import ooc_isaw
from ooc_isaw.runs import catalog
from ooc_isaw.runs.spec import Spec
from ooc_isaw.sweep.cost import MILESTONES, PIVOT, Cost, Course, Profile, Trend, cost_file, course_terms
from ooc_isaw.sweep.definition import Sweep

# Short runs keep much in small tables, which are stored less often. So bytes are fitted to this many of the longest.
LONGEST = 3
# A lane with fewer passes does not show its course.
FEWEST_PASSES = 12


class Sample(NamedTuple):
    """A whole run. Each lane has the figures that a part's provenance gives it."""

    sweep: Sweep
    lanes: dict[int, dict[str, int]]

    def each(self, figure: str) -> np.ndarray:
        return np.array([lane[figure] for lane in self.lanes.values()], dtype=float)


def stored_samples(db: str) -> list[Sample]:
    states = (run.read()[0] for run in catalog.find(db))
    return [
        Sample(
            Spec.of(state).make_sweep(),
            {number: vars(lane) | {"entries": lane.entries_made} for number, lane in state.lanes.items()},
        )
        for state in states
        if state.finished and not state.part
    ]


def sample_of_parts(files: list[Path]) -> Sample:
    parts = [ooc_isaw.read_part(file) for file in files]
    lanes = {int(number): lane for part in parts for number, lane in part.provenance["lanes"].items()}
    return Sample(Spec.of(parts[0]).make_sweep(), lanes)


def sample_of_confirmation(file: Path) -> Sample:
    record = json.loads(file.read_text())
    spec = Spec.checked(record["N"], model=record["model"], sweep=record["provenance"]["sweep"])
    return Sample(spec.make_sweep(), {int(number): lane for number, lane in record["provenance"]["lanes"].items()})


def fit_trend(lengths: np.ndarray, values: np.ndarray, power: float | None = None) -> Trend:
    terms, logs = np.column_stack([np.ones_like(lengths), lengths - PIVOT, np.log(lengths / PIVOT)]), np.log(values)
    if power is None:
        level, rate, power = np.linalg.lstsq(terms, logs, rcond=None)[0]
    else:
        level, rate = np.linalg.lstsq(terms[-LONGEST:, :2], (logs - power * terms[:, 2])[-LONGEST:], rcond=None)[0]
    return Trend(float(f"{np.exp(level):.4g}"), round(float(np.exp(rate)), 4), round(float(power), 3))


def fit_profile(samples: list[Sample], figure: str) -> Profile:
    """The centre follows all the runs, and the variance the longest."""
    centres = []
    for sample in samples:
        widths, weights = np.array([sample.sweep.width(lane) for lane in sample.lanes]), sample.each(figure)
        centres.append(np.average(widths, weights=weights))
    variance = np.average((widths - centres[-1]) ** 2, weights=weights) / samples[-1].sweep.N
    slope, offset = np.polyfit([sample.sweep.N for sample in samples], centres, 1)
    return Profile(round(float(slope), 4), round(float(variance), 4), round(float(offset), 2))


def _row_at(sweep: Sweep, lane: int, position: int) -> float:
    row, cells = sweep.locate(lane, position)
    return row and row + cells * row / (position - cells)


def fit_course(sweep: Sweep, tasks: list[dict[str, Any]]) -> Course:
    """From the lines of a task log. It goes by their seconds, since early rows are slower for their work.

    Heavy lanes count for more.
    """
    passes: dict[tuple[int, int], dict[int, float]] = defaultdict(lambda: defaultdict(float))
    for task in tasks:
        passes[task["N"], task["lane"]][task["position"] + task["cells"]] += task["seconds"]
    terms, rows = [], []
    for (N, lane), by_end in passes.items():
        if len(by_end) >= FEWEST_PASSES:
            its, ends = replace(sweep, N=N), sorted(by_end)
            done = np.cumsum([0, *map(by_end.__getitem__, ends)])
            reached = np.interp(MILESTONES, done / done[-1], [_row_at(its, lane, end) for end in (0, *ends)])
            terms.append(done[-1] * np.array(course_terms(N, its.width(lane))))
            rows.append(done[-1] * reached)
    factors = np.linalg.lstsq(np.array(terms), np.array(rows), rcond=None)[0]
    return Course(tuple(map(tuple, factors.T.round(3).tolist())))


def text_of(cost: Cost, lengths: str) -> str:
    members = {"fitted to N": lengths} | {name: part._asdict() for name, part in cost._asdict().items()}
    return "{\n" + ",\n".join(f" {json.dumps(name)}: {json.dumps(part)}" for name, part in members.items()) + "\n}\n"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("db", help="runs of one kind, of three lengths or more")
    parser.add_argument("--parts", type=Path, nargs="+", metavar="FILE", help="all the parts of one more run")
    parser.add_argument("--confirmed", type=Path, metavar="FILE", help="the record of a confirming run, as one more")
    parser.add_argument("--task-log", type=Path, metavar="FILE", help="of runs or single lanes, each done once")
    parser.add_argument("--power", type=float, help="fix the power of N, which a few close lengths cannot show")
    parser.add_argument("--write", action="store_true", help="keep the fit. Without a log, the course stays as it is")
    options = parser.parse_args()
    samples = stored_samples(options.db) + ([sample_of_parts(options.parts)] if options.parts else [])
    samples += [sample_of_confirmation(options.confirmed)] if options.confirmed else []
    samples.sort(key=lambda sample: sample.sweep.N)
    lengths = np.array([sample.sweep.N for sample in samples], dtype=float)
    totals = {
        "entries": [sample.each("entries").sum() for sample in samples],
        "bytes_written": [sample.each("bytes_written").sum() for sample in samples],
        "largest_table": [sample.each("largest_table_bytes").max() for sample in samples],
    }
    sweep, power, fitted = samples[0].sweep, options.power, dict[str, Any]()
    for name, values in totals.items():
        trend = fitted[name] = fit_trend(lengths, np.array(values), power)
        power = trend.power  # Bytes take the power that the entries have.
        print(name, *(f"{trend.at(int(N)) / value - 1:+.1%}" for N, value in zip(lengths, values, strict=True)))
    for name, figure in (("work", "entries"), ("table", "largest_table_bytes"), ("bytes", "bytes_written")):
        fitted[f"{name}_by_width"] = fit_profile(samples, figure)
    if options.task_log:
        fitted["course"] = fit_course(sweep, [json.loads(line) for line in options.task_log.read_text().splitlines()])
    fixed = "" if options.power is None else ", with the power fixed"
    text = text_of(sweep.cost._replace(**fitted), f"{lengths[0]:.0f} to {lengths[-1]:.0f}{fixed}")
    print(text, end="")
    if options.write:
        Path(str(cost_file(sweep.form))).write_text(text)


if __name__ == "__main__":
    main()
