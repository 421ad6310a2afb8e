import math

from ooc_isaw.store.state import RunState


def lane_work(N: int, w: int) -> float:
    return 1.5**N * math.exp(-((w - N * 0.38) ** 2) / 10)


def largest_table_bytes(N: int) -> int:
    return int(1e7 * 1.45 ** (N - 36))


def work_done_and_left(state: RunState) -> tuple[float, float]:
    return 1, 1


def peak_disk(N, ws):
    return 0
