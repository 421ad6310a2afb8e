"""Time the endless chain, and test its errors against those of a wider cylinder.

    python -m tools.check_endless times [--baseline COMMAND]
    python -m tools.check_endless errors [--width 13]

`times` runs whole commands, so it includes starting and compiling. COMMAND is another program that finds the crossing
of one cylinder. It gets the width as its last argument, and runs in turn with `theta`.
"""

import argparse
import shlex
import statistics
import subprocess
import sys
import time
from collections.abc import Sequence

import ooc_isaw

TEMPERATURES = (0.15, 0.25, 0.4, 0.6, 0.9, 1.2, 1.45, 1.8, 2.7, 5)  # They were chosen before the errors were designed.
QUANTITIES = ("mu", "free_energy", "contacts", "specific_heat")
THETA_WIDTH = 12
COMMANDS = ("limit --u 1", "limit --u 2.5", "limit --u 1.949", "limit --T 0.1:3:0.1")


def seconds_for(command: Sequence[str]) -> float:
    began = time.monotonic()
    subprocess.run(command, check=True, capture_output=True)
    return time.monotonic() - began


def times(baseline: str | None, repeats: int) -> None:
    theta = f"theta --cylinders --width {THETA_WIDTH}"
    commands = {each: [sys.executable, "-m", "ooc_isaw", *each.split()] for each in (*COMMANDS, theta)}
    if baseline:
        commands["baseline"] = [*shlex.split(baseline), str(THETA_WIDTH)]
    rounds = [{name: seconds_for(command) for name, command in commands.items()} for _ in range(repeats)]
    medians = {name: statistics.median(each[name] for each in rounds) for name in commands}
    for name, median in medians.items():
        print(f"{median:7.1f} s  {name}")
    if baseline:
        print(f"theta takes {medians[theta] / medians['baseline']:.2f} of the baseline's time")


def errors(width: int) -> None:
    """For each figure at the default width, how far that of `width` lies from it, in units of its error."""
    print(f"{'T':>5}", *(f"{name:>14}" for name in QUANTITIES))
    worst = []
    for T in TEMPERATURES:
        usual, wider = (ooc_isaw.endless_chain(T, width=each)._asdict() for each in (None, width))
        misses = [abs(wider[name] - usual[name]) / usual[f"{name}_error"] for name in QUANTITIES]
        worst.append(max(misses))
        print(f"{T:5}", *(f"{each:14.2f}" for each in misses), flush=True)
    print(f"Covered at {sum(each <= 1 for each in worst)} of {len(worst)} temperatures. Furthest: {max(worst):.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("check", choices=("times", "errors"))
    parser.add_argument("--baseline", metavar="COMMAND")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--width", type=int, default=13)
    options = parser.parse_args()
    if options.check == "times":
        times(options.baseline, options.repeats)
    else:
        errors(options.width)


if __name__ == "__main__":
    main()
