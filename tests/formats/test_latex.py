"""Tables as tall and as wide as each model's longest chain can give."""

import re
import shutil
import subprocess

import pytest

from ooc_isaw.formats.export import as_bytes
from ooc_isaw.models.checks import max_contacts
from ooc_isaw.models.density import density_of
from ooc_isaw.models.registry import MODELS
from ooc_isaw.results.table import BOX, SIZES, Counts, Tables


def widest(model, N, extra=None):
    """Its totals are the published ones, or else above any true one."""
    contacts = range(max_contacts(N) + 1)

    def column(name, before=(), after=()):
        total = model.totals[name]().get(N, 3**N)
        return {(N, *before, K, *after): total // len(contacts) - K for K in contacts}

    counts = Counts.of(model.keys, count=column("count", after=(N,) * len(model.variables)))
    boxes = Counts.of((*BOX, "K"), count=column("count", (N // 4, N // 4))) if extra == "boxes" else Counts()
    sizes = Counts.of(["K"], **{name: column(name) for name in SIZES}) if extra == "sizes" else Counts()
    text = as_bytes(density_of(model, Tables(counts, boxes, sizes)), "latex", extra == "boxes", extra == "sizes")
    return text.decode(), [
        number for table in (counts, sizes) for name in table.columns for number in table.column(N, name).values()
    ]


CASES = [
    (model, N, extra)
    for model in MODELS.values()
    for extra in (None, *filter(model.has_output, ("boxes", "sizes")))
    for N in range(model.longest, 20, -2)
]


def test_every_digit_is_there_and_no_tabular_outgrows_a_page():
    for case in CASES:
        text, numbers = widest(*case)
        assert {*map(str, numbers)} <= {*re.findall(r"\d+", text.replace(r"\,", ""))}
        assert all(body.count(r"\\") <= 44 for body in re.findall(r"(?s)begin\{tabular\}(.*?)\\end", text))
        assert ("usepackage{longtable}" in text) == ("begin{longtable}" in text)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
@pytest.mark.parametrize("paper", ["letterpaper", "a4paper"])
def test_they_compile_and_stay_within_the_text(tmp_path, paper):
    body = "\n".join(widest(*case)[0] for case in CASES)
    preamble = rf"\documentclass[{paper}]{{article}}\usepackage{{longtable}}"
    (tmp_path / "doc.tex").write_text(f"{preamble}\\begin{{document}}\n{body}\\end{{document}}\n")
    for _ in range(2):  # The second pass has the final widths.
        subprocess.run(["pdflatex", "-interaction=batchmode", "-draftmode", "doc"], cwd=tmp_path, check=True)
    assert re.findall("Overfull.*", (tmp_path / "doc.log").read_text()) == []
