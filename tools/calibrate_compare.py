"""Measure how often `compare` calls a right sampler wrong, and how small a tilt it finds.

The noise is made up, and strongly correlated between levels: a random tilt, plus a random walk along K whose steps
grow tenfold towards the ground state. Histograms come from a Metropolis walk over the levels, so their hits are
correlated in time. Every trial goes through the public `compare`.
"""

import argparse
import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import ooc_isaw

N = 30
PROMISED = 1e-3
TILT_NOISE, STEP_NOISE = 0.001, 0.003  # One run then has an rms residual of about 0.02.
BLOCKS = 10
HISTOGRAM_T, HISTOGRAM_STEPS = 1.0, 20_000
POWER = 0.9
CASES = ("2 runs", "4 runs", "8 runs", "1 run with errors", "1 run alone", "8 histograms")

Trial = Callable[[float], bool | None]  # The verdict on one made-up sampler, if it has this tilt.


def noise(chance: np.random.Generator, runs: int, levels: int) -> np.ndarray:
    steps = chance.normal(size=(runs, levels)) * STEP_NOISE * (1 + 9 * np.linspace(0, 1, levels) ** 8)
    return np.cumsum(steps + TILT_NOISE * chance.normal(size=(runs, 1)), axis=1)


def histograms(chance: np.random.Generator, count: int, ln_weights: np.ndarray) -> np.ndarray:
    """Each walk starts in equilibrium, and proposes one contact more or fewer."""
    weights = np.concatenate([[0], np.exp(ln_weights - ln_weights.max()), [0]])
    at = chance.choice(len(weights), count, p=weights / weights.sum())
    hits, walkers = np.zeros((count, len(weights)), int), np.arange(count)
    for _ in range(HISTOGRAM_STEPS):
        proposed = at + 2 * chance.integers(2, size=count) - 1
        at = np.where(chance.random(count) * weights[at] < weights[proposed], proposed, at)
        hits[walkers, at] += 1
    return hits[:, 1:-1]


def trials_of(case: str, count: int, seed: int) -> list[Trial]:
    table = ooc_isaw.shipped_table().select(range(N - 1, N + 2))
    chance, runs = np.random.default_rng([seed, CASES.index(case)]), int(case.split()[0])
    K, ln_omega = map(np.array, zip(*table.ln_count(N).items(), strict=True))

    def verdict(drawn: np.ndarray, tilt: float) -> bool | None:
        estimate: Any
        if "histograms" in case:
            estimate = [{"K": K, "hits": (each * np.exp(tilt * (K - K.mean()))).round()} for each in drawn]
            return ooc_isaw.compare(table, estimate, N, T=HISTOGRAM_T).agrees
        ln_g = ln_omega + drawn + tilt * K
        if "errors" in case:
            estimate = {"K": K, "lng": ln_g.mean(axis=0), "err": ln_g.std(axis=0, ddof=1) / math.sqrt(BLOCKS)}
        else:
            estimate = [{"K": K, "lng": each + chance.normal()} for each in ln_g]
        return ooc_isaw.compare(table, estimate, N).agrees

    if "histograms" in case:
        drawn = histograms(chance, count * runs, ln_omega + K / HISTOGRAM_T)
    elif "errors" in case:  # The mean of the blocks has the noise of one run.
        drawn = noise(chance, count * BLOCKS, len(K)) * math.sqrt(BLOCKS)
    else:
        drawn = noise(chance, count * runs, len(K))
    return [partial(verdict, each) for each in drawn.reshape(count, -1, len(K))]


def false_alarms(trials: list[Trial]) -> int:
    return sum(trial(0.0) is False for trial in trials)


def found_tilt(trials: list[Trial], halvings: int = 9) -> float:
    """The smallest tilt that is found in the share `POWER` of these trials, by bisection of its logarithm."""
    low, high = 1e-3, 10.0
    for _ in range(halvings):
        tilt = math.sqrt(low * high)
        found = sum(trial(tilt * (-1) ** number) is False for number, trial in enumerate(trials))
        low, high = (low, tilt) if found >= POWER * len(trials) else (tilt, high)
    return high


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=10_000, help="of a right sampler, for each case")
    parser.add_argument("--tilted", type=int, default=200, help="of those trials, by which the tilt is found")
    parser.add_argument("--seed", type=int, default=1)
    options, is_sound = parser.parse_args(), True
    print(f"{'case':20}  false alarms in {options.trials:,}  tilt found {POWER:.0%} of the time")
    for case in CASES:
        alarms = false_alarms(trials := trials_of(case, options.trials, options.seed))
        is_sound &= alarms < max(1, PROMISED * options.trials)
        print(f"{case:20}  {alarms:22}  {found_tilt(trials[: options.tilted]):.2g}", flush=True)
    raise SystemExit(not is_sound)


if __name__ == "__main__":
    main()
