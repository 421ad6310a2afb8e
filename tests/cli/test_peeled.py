"""The commands on a table with two variables, which they read from a file."""

import csv
import io

import pytest

from ooc_isaw.formats.export import as_bytes
from tests.results.commands import invoke
from tests.results.tables import enumerated


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "peeled.json").write_bytes(as_bytes(enumerated(12, "peeled"), "json"))

    def run(line):
        status, out, err = invoke(capsys, *line.split(), "--table", "peeled.json")
        assert status == 0, err
        return out

    return run


@pytest.mark.parametrize(
    ("line", "columns", "rows"),
    [
        ("thermo --T 1 --wall-energy 0,1 --force 0:1:0.5", "N,T,wall_energy,force,lnZ", 6),
        ("thermo --T 1 --contact-energy 0 --wall-energy 2 --distance 3", "N,T,contact_energy,wall_energy,distance", 1),
        ("thermo --N 4 --T 1 --distribution", "N,T,wall_energy,force,K,visits,height,probability", 9),
        ("zeros --first --wall-energy 1 --force 0,1", "N,T,wall_energy,force,re,im", 2),
        ("zeros --first --y 2 --distance 1", "N,y,distance,re,im", 1),
        ("phases --T 1,2 --wall-energy 1 --force 0,1,2", "N,T,wall_energy,force,variance", 6),
        ("shapes --T 1 --wall-energy 1 --distance 3 --seed 1", "shape,monomer,x,y", 12),
        ("export --N 4", "N,K,visits,height,count", 9),
    ],
)
def test_the_rows_of_each_command(command, line, columns, rows):
    header, *lines = command(f"{line} --format csv").splitlines()
    assert header.startswith(columns) and len(lines) == rows


@pytest.mark.parametrize("end", ["--force 0.5,1", "--distance 2,5"])
def test_the_means_that_thermo_gives_agree_with_the_table(command, tmp_path, end):
    command(f"thermo --T 1,2 --wall-energy 0.5,1 {end} --output means.csv")
    rows = list(csv.DictReader(io.StringIO(command("compare means.csv --tolerance 1e-9 --format csv --plot m.png"))))
    assert {"visits", "height" if "force" in end else "force"} < {row["quantity"] for row in rows}
    assert (tmp_path / "m.png").stat().st_size > 10_000


def test_an_export_equals_the_table_and_is_drawn_beside_it(command, tmp_path):
    command("export --N 8 --output counts.csv")
    assert "equal to the last digit" in command("compare counts.csv --plot counts.png")
    assert (tmp_path / "counts.png").stat().st_size > 10_000
