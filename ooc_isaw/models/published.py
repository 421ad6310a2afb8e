"""The values in a model's `data/` that results are checked against. Each file names its source."""

from functools import cache
from pathlib import Path


def data_file(model: str, name: str) -> Path:
    return Path(__file__).parent / model / "data" / name


@cache
def rows(model: str, name: str) -> tuple[tuple[int, ...], ...]:
    lines = data_file(model, f"{name}.tsv").read_text(encoding="utf-8").splitlines()
    return tuple(tuple(map(int, line.split())) for line in lines if not line.startswith("#"))


def by_length(model: str, name: str) -> dict[int, int]:
    return {row[0]: row[1] for row in rows(model, name)}
