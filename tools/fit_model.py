"""Fit the constants of a sweep's `model.py` to finished runs, and show how well they fit.

    for N in 32 34 36 38 40 42; do ooc-isaw run --N $N --db fit; done
    python -m tools.fit_model fit

Do this after any change to the pruning, the charges or the block format.
"""

import argparse
from collections.abc import Callable

import numpy as np

from ooc_isaw.runs import catalog
from ooc_isaw.store.state import Lane, RunState
from ooc_isaw.sweep.model import PIVOT, Growth, Profile


def fit_growth(lengths: np.ndarray, values: np.ndarray) -> Growth:
    terms = np.column_stack([np.ones_like(lengths), lengths - PIVOT, np.log(lengths / PIVOT)])
    level, rate, power = np.linalg.lstsq(terms, np.log(values), rcond=None)[0]
    return Growth(float(f"{np.exp(level):.4g}"), round(float(np.exp(rate)), 4), round(float(power), 3))


def fit_profile(states: list[RunState], measure: Callable[[Lane], int]) -> Profile:
    centres, variances = [], []
    for state in states:
        widths, weights = np.array([(w, measure(lane)) for w, lane in state.lanes.items()], dtype=float).T
        centre = np.average(widths, weights=weights)
        centres.append(centre / state.N)
        variances.append(np.average((widths - centre) ** 2, weights=weights) / state.N)
    return Profile(round(float(centres[-1]), 4), round(float(variances[-1]), 4))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("db")
    states = [run.read()[0] for run in catalog.find(parser.parse_args().db)]
    states = [state for state in states if state.finished]
    lengths = np.array([state.N for state in states], dtype=float)
    totals = {
        "ENTRIES": [sum(lane.entries_made for lane in state.lanes.values()) for state in states],
        "BYTES_WRITTEN": [sum(lane.bytes_written for lane in state.lanes.values()) for state in states],
        "LARGEST_TABLE": [max(lane.largest_table_bytes for lane in state.lanes.values()) for state in states],
    }
    for name, values in totals.items():
        growth = fit_growth(lengths, np.array(values, dtype=float))
        errors = " ".join(f"{growth.at(state.N) / value - 1:+.1%}" for state, value in zip(states, values, strict=True))
        print(f"{name} = {growth}  # {errors}")
    print("WORK_BY_WIDTH =", fit_profile(states, lambda lane: lane.entries_made))
    print("TABLE_BY_WIDTH =", fit_profile(states, lambda lane: lane.largest_table_bytes))
    ratios = (state.peak_disk / table for state, table in zip(states, totals["LARGEST_TABLE"], strict=True))
    print("peak disk / largest table:", *(f"{ratio:.2f}" for ratio in ratios))


if __name__ == "__main__":
    main()
