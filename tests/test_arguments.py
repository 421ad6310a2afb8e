"""Everyday argument types work in the API of tables and physics, and any other raises a true InputError."""

import ctypes
import itertools
import os
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas
import pytest

import ooc_isaw as api
from ooc_isaw.arguments import flag, whole_number
from tests.results.commands import invoke
from tests.results.tables import sized


@pytest.mark.parametrize("N", [np.int64(12), np.uint8(12), np.array(12)], ids=repr)
def test_a_numpy_length_gives_what_a_python_one_does(N):
    table = sized()
    for call in (
        table.count,
        table.by_box,
        table.gyration,
        table.select,
        lambda N: api.thermodynamics(table, 1, N),
        lambda N: api.mean_sizes(table, 1, N),
        lambda N: api.specific_heat_peaks(table, N),
        lambda N: api.first_zero(table, N, digits=N),
        lambda N: api.theta_point(table, N),
    ):
        assert repr(call(N)) == repr(call(12))


@pytest.mark.parametrize("plot", ["plot_heat", "plot_density", "plot_zeros", "plot_size"])
def test_a_figure_takes_one_length_or_an_array(plot):
    for lengths, labels in [(12, ["$N=12$"]), (np.array([12, 10]), ["$N=10$", "$N=12$"])]:
        assert getattr(api, plot)(sized(), lengths).axes[0].get_legend_handles_labels()[1] == labels


@pytest.mark.parametrize(
    "T", [np.float32(1.5), np.float64(1.5), np.array(1.5), Fraction(3, 2), Decimal("1.5"), "1.5"], ids=repr
)
def test_one_temperature_of_any_type(T):
    assert api.thermodynamics(sized(), T) == api.thermodynamics(sized(), 1.5)


@pytest.mark.parametrize(
    "T",
    [
        *([1, 2], (1, "2"), range(1, 3), np.arange(1, 3), np.linspace(1, 2, 2), pandas.Series([1, 2]), "0:2:1"),
        *(pandas.DataFrame({7: [1, 2]}), np.array([[1, 2]]), memoryview(np.arange(1, 3)), (ctypes.c_int * 2)(1, 2)),
        type("Tensor", (), {"__array__": lambda self, dtype=None, copy=None: np.arange(1, 3)})(),
    ],
    ids=type,
)
@pytest.mark.parametrize("function", ["thermodynamics", "mean_sizes"])
def test_several_temperatures_give_a_list(function, T):
    at = getattr(api, function)
    assert at(sized(), T) == [at(sized(), 1), at(sized(), 2)]
    assert at(sized(), [1]) == [at(sized(), 1)]


REFUSED = {
    "not the float 12.0": lambda table: table.count(12.0),
    "not the bool True": lambda table: table.select(True),
    "not the str '12'": lambda table: table.count("12"),
    r"not the list \[10, 12\]": lambda table: table.total([10, 12]),
    "give a temperature": lambda table: api.thermodynamics(table, None),
    "flat list": lambda table: api.mean_sizes(table, np.ones((2, 2))),
    "more than 1,000,000 values": lambda table: table.select(itertools.count(1)),
    "range of finite": lambda table: api.plot_size(table, 12, 1.5),
    "digits must be a whole number from 1 to 1000, not the float": lambda table: api.partition_zeros(table, digits=2.5),
    "table must be a DensityOfStates, not 'table.csv'": lambda table: api.plot_density("table.csv"),
    "table must be a DensityOfStates, not 12": lambda table: api.specific_heat_peaks(12),
    "against must be a DensityOfStates": lambda table: api.verify(table, "runs"),
    "path must be a path": lambda table: api.read_table(table),
    "sizes must be True or False": lambda table: api.write_table(table, "t.csv", sizes="no"),
    "no export format": lambda table: api.write_table(table, "t.csv", ["csv"]),
    "figure must be a matplotlib Figure": lambda table: api.save_figure("heat.png", table),
    r"a key of counts must be \(N, K\)": lambda table: api.DensityOfStates(table.count()),
    "provenance cannot be stored": lambda table: api.write_table(
        api.DensityOfStates({(2, 0): 4}, {"by": {1}}), "t.json"
    ),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_anything_else_is_refused_with_its_true_cause(cause, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(api.InputError, match=cause):
        REFUSED[cause](sized())
    assert not list(tmp_path.iterdir())


def test_numpys_truth_values_are_flags_and_not_numbers():
    assert flag(np.True_, "sizes") is True
    with pytest.raises(api.InputError, match="whole number"):
        whole_number(np.True_, "N", 1)


def test_a_tilde_is_the_home_folder_in_every_path(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CACHE_HOME", os.environ.get("XDG_CACHE_HOME") or str(Path.home() / ".cache"))
    monkeypatch.setenv("HOME", str(home := tmp_path / "home"))
    home.mkdir()
    api.write_table(sized(), "~/a.csv")
    api.run(6, "~/db", part="1/1").write(Path("~/part.json"))
    assert api.read_table("~/a.csv").select(6) == api.merge([api.read_part("~/part.json"), "~/db"]).select(6)
    for line, status in {
        "run 7 --db=~/db --output=~/b.csv --task-log=~/log": 0,
        "merge ~/part.json --output=~/c.csv": 0,
        "merge ~/part.json --output=~/part.json": 2,
        "verify --table=~/c.csv --against=~/b.csv": 0,
        f"verify --table=~/c.csv --against={home}/c.csv": 2,
        "thermo --table=~/a.csv -T1 --output=~/d.csv": 0,
    }.items():
        assert invoke(capsys, *line.split()).status == status, line
    assert sorted(path.name for path in home.iterdir()) == [
        "a.csv",
        "b.csv",
        "c.csv",
        "d.csv",
        "db",
        "log",
        "part.json",
    ]
    assert list(tmp_path.iterdir()) == [home]
