"""Redo what the docs take from tables of counts: the pictures, and the figures of the theta point.

python -m tools.redraw_docs [--db DIR]
"""

import argparse
import io
import re
import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure
from PIL import Image

import ooc_isaw
from ooc_isaw.analysis.theta.report import summarize
from ooc_isaw.models.registry import MODELS
from ooc_isaw.results.lengths import format_lengths

DOCS = Path(__file__).parent.parent / "docs"
DOTS_PER_INCH = 200  # two pixels for each of the 480 that a page gives a picture

# Each is handed a function that gives a model's table.
PICTURES: dict[str, Callable[[Callable[[str], ooc_isaw.DensityOfStates]], Figure]] = {
    "heat": lambda table: ooc_isaw.plot_heat(table("walk"), [40, 41, 42]),
    "size": lambda table: ooc_isaw.plot_size(table("walk")),
    "zeros": lambda table: ooc_isaw.plot_zeros(table("walk"), [42, 60]),
    "series": lambda table: ooc_isaw.plot_series(table("walk"), u="1:2:0.025"),
    "theta": lambda table: ooc_isaw.plot_theta(table("walk"), rings=table("ring")),
    "phases-wall": lambda table: ooc_isaw.plot_phases(table("wall")),
    "density-wall": lambda table: ooc_isaw.plot_density(table("wall")),
    "phases-pulled": lambda table: ooc_isaw.plot_phases(table("pulled")),
    "extension": lambda table: ooc_isaw.plot_extension(table("pulled")),
}


def origin(provenance: dict[str, Any]) -> str:
    if parts := provenance.get("parts"):
        return f"`merge` of {len(parts)} parts, such as `{parts[0]['command']}`"
    return f"`{provenance['command']}`"


def shipped_rows(table: ooc_isaw.DensityOfStates) -> Iterator[str]:
    """A row for each run that gave a part of the table."""
    made, held = table.provenance, {"counts": table.lengths, "boxes": table.box_lengths, "sizes": table.size_lengths}
    by_run: dict[tuple[str, str], list[str]] = {}
    for name, lengths in held.items():
        if lengths:
            by_run.setdefault((format_lengths(lengths), origin(made.get(name, made))), []).append(name)
    for (span, source), names in by_run.items():
        yield f"| `{table.model}` | {' and '.join(names)} | {span.replace('-', '–')} | {source} |\n"


def passages() -> dict[str, str]:
    """By page, the text that stands between its two marks. A test holds the docs to these."""
    tables = {name: ooc_isaw.shipped_table(name) for name, model in MODELS.items() if model.is_shipped}
    rows = "".join(row for table in tables.values() for row in shipped_rows(table))
    return {
        "series.md": f"```text\n{summarize(ooc_isaw.theta_point(tables['walk'], rings=tables.get('ring')))}```\n",
        "shipped.md": f"| `--model` | holds | for N | from |\n|---|---|---|---|\n{rows}",
    }


def with_passage(page: str, passage: str) -> str:
    marked = r"(?s)(<!-- tools.redraw_docs writes from here -->\n).*?(<!-- to here -->)"
    text, found = re.subn(marked, lambda match: f"{match[1]}\n{passage}\n{match[2]}", page)
    if found != 1:
        raise ValueError(f"expected one marked passage, and found {found}")
    return text


def table_of(model: str, db: str | None) -> ooc_isaw.DensityOfStates:
    if MODELS[model].is_shipped:
        return ooc_isaw.shipped_table(model)
    if db is None:
        raise ooc_isaw.InputError(f"no table of --model {model} is shipped. Give --db DIR with a run of it.")
    return ooc_isaw.load(db=db, model=model)


def save_small(figure: Figure, path: Path) -> None:
    """A palette of 256 colours takes a third of the bytes."""
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=DOTS_PER_INCH)
    Image.open(buffer).convert("RGB").quantize(method=Image.Quantize.MAXCOVERAGE).save(path, optimize=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--db", metavar="DIR", help="a folder with a run of each model that has no shipped table")
    db, faults = parser.parse_args().db, []
    for name, passage in passages().items():
        page = DOCS / name
        page.write_text(with_passage(page.read_text(encoding="utf-8"), passage), encoding="utf-8")
    for name, draw in PICTURES.items():
        try:
            save_small(draw(partial(table_of, db=db)), DOCS / "figures" / f"{name}.png")
        except ooc_isaw.InputError as error:
            faults.append(f"{name}.png is left as it was: {error}")
    sys.exit("\n".join(faults) or None)


if __name__ == "__main__":
    main()
