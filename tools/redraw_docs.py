"""Redo what the docs take from the shipped tables: the pictures, and the figures of the theta point.

python -m tools.redraw_docs [PICTURE ...]
"""

import argparse
import io
import re
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure
from PIL import Image

import ooc_isaw
from ooc_isaw import shipped_table
from ooc_isaw.analysis.theta.report import summarize
from ooc_isaw.models.registry import MODELS
from ooc_isaw.results.lengths import format_lengths

DOCS = Path(__file__).parent.parent / "docs"
DOTS_PER_INCH = 200  # two pixels for each of the 480 that a page gives a picture

PICTURES: dict[str, Callable[[], Figure]] = {
    "heat": lambda: ooc_isaw.plot_heat(shipped_table("walk"), [40, 41, 42]),
    "scaling": lambda: ooc_isaw.plot_thermo(shipped_table("walk"), "10-50", "1,1.5,inf", of="Rg2", log=True),
    "limit": lambda: ooc_isaw.plot_heat(shipped_table("walk"), "20,40,61,inf"),
    "size": lambda: ooc_isaw.plot_size(shipped_table("walk")),
    "zeros": lambda: ooc_isaw.plot_zeros(shipped_table("walk"), [42, 60]),
    "first-zeros": lambda: ooc_isaw.plot_zeros(shipped_table("walk"), first=True),
    "entropy": lambda: ooc_isaw.plot_entropy(shipped_table("walk"), [42, 61]),
    "distribution": lambda: ooc_isaw.plot_density(shipped_table("walk"), 61, T=[0.3, 0.6, 1, 1.5, 3]),
    "landscape": lambda: ooc_isaw.plot_density(shipped_table("pulled"), T=0.5, force=0.9),
    "phases-stiff": lambda: ooc_isaw.plot_phases(shipped_table("stiff")),
    "shapes": lambda: ooc_isaw.plot_shapes(shipped_table("walk"), 40, seed=1),
    "shapes-wall": lambda: ooc_isaw.plot_shapes(shipped_table("wall"), 30, T=1, wall_energy=[0, 2], count=2, seed=1),
    "compare": lambda: comparison_picture(),
    "series": lambda: ooc_isaw.plot_series(shipped_table("walk"), u="1:2:0.025"),
    "theta": lambda: ooc_isaw.plot_theta(shipped_table("walk"), rings=shipped_table("ring")),
    "phases-wall": lambda: ooc_isaw.plot_phases(shipped_table("wall")),
    "density-wall": lambda: ooc_isaw.plot_density(shipped_table("wall")),
    "phases-pulled": lambda: ooc_isaw.plot_phases(shipped_table("pulled")),
    "extension": lambda: ooc_isaw.plot_extension(shipped_table("pulled")),
    "peeling": lambda: ooc_isaw.plot_extension(shipped_table("peeled")),
    "phases-peeled": lambda: ooc_isaw.plot_phases(shipped_table("peeled")),
}


def sampler_of_the_manual(is_biased: bool) -> str:
    """The program in compare.md, with the change that the page names if it is to be biased."""
    page = (DOCS / "compare.md").read_text(encoding="utf-8")
    program = re.findall(r"(?s)```python\n(.*?)```", page)[0]
    return program.replace(*re.findall(r"change `(.*?)` to `(.*?)`", page)[0]) if is_biased else program


def comparison_picture() -> Figure:
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([sys.executable, "-c", sampler_of_the_manual(is_biased=True)], cwd=folder, check=True)
        return ooc_isaw.plot_comparison(ooc_isaw.compare(shipped_table("walk"), sorted(Path(folder).iterdir()), T=2))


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
    tables = {name: shipped_table(name) for name, model in MODELS.items() if model.is_shipped}
    rows = "".join(row for table in tables.values() for row in shipped_rows(table))
    paragraphs = summarize(ooc_isaw.theta_point(tables["walk"], rings=tables["ring"])).split("\n\n")
    theta = "\n\n".join(each for each in paragraphs if each.startswith(("The theta point", "Published", "Bracket")))
    return {
        "series.md": f"```text\n{theta}\n```\n",
        "shipped.md": f"| `--model` | has | for N | from |\n|---|---|---|---|\n{rows}",
    }


def with_passage(page: str, passage: str) -> str:
    marked = r"(?s)(<!-- tools.redraw_docs writes from here -->\n).*?(<!-- to here -->)"
    text, found = re.subn(marked, lambda match: f"{match[1]}\n{passage}\n{match[2]}", page)
    if found != 1:
        raise ValueError(f"expected one marked passage, and found {found}")
    return text


def save_small(figure: Figure, path: Path) -> None:
    """A palette of 256 colours takes a third of the bytes."""
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=DOTS_PER_INCH)
    Image.open(buffer).convert("RGB").quantize(method=Image.Quantize.MAXCOVERAGE).save(path, optimize=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pictures", nargs="*", help=f"Of {', '.join(PICTURES)}. Default: all.")
    if unknown := {*(chosen := parser.parse_args().pictures)} - PICTURES.keys():
        parser.error(f"there is no picture {min(unknown)}")
    for name, passage in passages().items():
        page = DOCS / name
        page.write_text(with_passage(page.read_text(encoding="utf-8"), passage), encoding="utf-8")
    for name in chosen or PICTURES:
        save_small(PICTURES[name](), DOCS / "figures" / f"{name}.png")


if __name__ == "__main__":
    main()
