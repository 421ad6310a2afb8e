"""Run the heaviest lane alone, and compare the time left that it shows with the time that it then took.

    python -m tools.time_left

That is N = 52 by the diagonal sweep: a few minutes and 3 GB of disk. Let nothing else run meanwhile.
The status is 1 if the worst error from a tenth of the way to nine tenths is over 25%.
"""

import argparse
import sys
import tempfile

import ooc_isaw
from ooc_isaw import Progress
from ooc_isaw.runs.spec import Spec
from tools.commands import FORMS

FIRST, LAST = 0.1, 0.9
MOST_ERROR = 0.25


def errors(reports: list[Progress]) -> list[tuple[float, float]]:
    """For each report of the sweep, its share of the way in time, and the relative error of its time left."""
    start, end = reports[0].seconds, reports[-1].seconds
    return [
        ((each.seconds - start) / (end - start), (each.seconds_left or 0.0) / (end - each.seconds) - 1)
        for each in reports
        if FIRST <= (each.seconds - start) / (end - start) <= LAST
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--N", type=int, default=52)
    parser.add_argument("--form", choices=FORMS, default="diagonal")
    parser.add_argument("--lane", type=int, help="in place of the heaviest")
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--memory", default="2GiB")
    parser.add_argument("--db", default=".", help="where its temporary folder goes")
    options = parser.parse_args()
    form = FORMS[options.form]
    sweep = Spec.checked(options.N, **form.choice).make_sweep()
    lane = max(sweep.lanes(), key=sweep.lane_work().__getitem__) if options.lane is None else options.lane
    reports: list[Progress] = []
    with tempfile.TemporaryDirectory(dir=options.db) as db:
        settings = {"workers": options.workers, "memory": options.memory, "progress": reports.append}
        ooc_isaw.run(options.N, db, **form.choice, lane=lane, **settings)
    reports = [each for each in reports if each.phase in ("sweeping", "finished")]
    if not (found := errors(reports)):
        sys.exit("That lane is too quick to show a time left. Give a larger --N.")
    print(f"N = {options.N}, {sweep.lane_name(lane)}: {reports[-1].seconds - reports[0].seconds:.0f} s")
    for tenth in range(1, 10):
        print("{:4.0%} of the way: {:+.0%}".format(*min(found, key=lambda each: abs(each[0] - tenth / 10))))
    where, worst = max(found, key=lambda each: abs(each[1]))
    print(f"worst: {worst:+.0%}, at {where:.0%} of the way")
    sys.exit(abs(worst) > MOST_ERROR)


if __name__ == "__main__":
    main()
