import numpy as np
import pandas
import pytest

from ooc_isaw import InputError, compare, mean_sizes, plot_comparison, shipped_table, thermodynamics
from tests.results.commands import invoke
from tests.results.tables import table_of

TABLE = shipped_table().select(range(19, 22))
T = [0.6, 1, 1.5, 3]


def exact(N=20):
    states, sizes = (pandas.DataFrame(each(TABLE, T, N)) for each in (thermodynamics, mean_sizes))
    return pandas.DataFrame({"T": T, "K": -states.energy, "E": states.energy, "C": states.specific_heat}).join(
        sizes[["Re2", "Rg2"]]
    )


def sampled(frame, seed=0, errors=True):
    """With errors of a thousandth."""
    chance, found = np.random.default_rng(seed), {}
    for name, column in frame.items():
        if name in ("N", "T", "u", "y", "wall_energy", "distance", "contact_energy") or (
            name == "force" and "extension" in frame
        ):
            found[name] = column
        else:
            found[name] = column * (1 + 0.001 * chance.normal(size=len(column)))
            found |= {f"{name}_err": 0.001 * abs(column)} if errors else {}
    return pandas.DataFrame(found)


def test_right_means_agree_and_a_biased_one_is_named():
    found = compare(TABLE, frame := sampled(exact()), 20)
    assert found.agrees is True and len(found.means) == 20 and "in specific_heat" in found.verdict()
    assert found.means[0][:4] == (20, 0.6, "contacts", frame.K[0]) and abs(found.means[0].deviation) < 1
    frame.loc[2, "Rg2"] *= 1.02
    assert "at N = 20, T = 1.5 Rg2 is too high" in compare(TABLE, frame, 20).verdict()


def test_runs_give_the_errors_and_one_run_is_undecided():
    runs = [sampled(exact(), seed, errors=False) for seed in range(8)]
    assert (
        compare(TABLE, runs, 20) and compare(TABLE, [each.assign(C=1.01 * each.C) for each in runs], 20).agrees is False
    )
    assert compare(TABLE, pandas.concat(each.assign(run=n) for n, each in enumerate(runs)), 20)
    assert [compare(TABLE, runs[0], 20, tolerance=most).agrees for most in (None, 0.01, 1e-5)] == [None, True, False]


def test_what_is_plainly_wrong_needs_no_errors():
    assert "specific_heat is off far beyond" in compare(TABLE, exact().assign(C=20 * exact().C), 20).verdict()
    assert (found := compare(TABLE, exact(21), 20)).shift == 1 and found.agrees is False


def test_a_frozen_chain_has_no_error_to_go_by():
    found = compare(TABLE, {"T": [0.05, 1], "C": [0, exact().C[1]], "err": [0, 0.01]}, 20)
    assert found and "1 of the 2 means have no error" in str(found)


@pytest.mark.parametrize("header", ["T K err C err", "T <K> K_err Cv Cv_error", "Temperature contacts err c stderr"])
def test_other_names(tmp_path, header):
    frame = sampled(exact()[["T", "K", "C"]])
    frame.to_csv(path := tmp_path / "means", sep=";", decimal=",", header=header.split(), index=False)
    np.save(tmp_path / "means.npy", frame)
    expected = compare(TABLE, frame, 20).means
    assert (
        compare(TABLE, path, 20).means == expected == compare(TABLE, tmp_path / "means.npy", 20, columns=header).means
    )


@pytest.mark.parametrize(
    ("name", "given"),
    [
        ("walk", {"T": "1,2,inf"}),
        ("walk", {"T": "1,2", "contact_energy": "0.5,2", "sizes": True}),
        ("ring", {"u": "1,2"}),
        ("wall", {"T": "1,2", "wall_energy": "0,1"}),
        ("wall", {"u": "1.5,2", "y": 2}),
        ("pulled", {"T": "1,2", "force": 0.5}),
        ("pulled", {"T": "1,2", "distance": 3}),
    ],
)
def test_every_column_of_thermo(name, given):
    frame = pandas.DataFrame(thermodynamics(table := table_of(name), N=[10, 12], **given))
    frame = frame.loc[:, np.isfinite(frame).all() | (frame.columns == "T")]
    found = compare(table, sampled(frame))
    assert found.agrees is True and {mean.quantity for mean in found.means} >= {"lnZ", "entropy", "specific_heat"}
    assert compare(table, sampled(frame.assign(energy=1.02 * frame.energy))).agrees is False
    assert len(plot_comparison(found).axes) == len({mean.quantity for mean in found.means}) + 1


def test_a_field_may_be_given_for_all_rows():
    states = pandas.DataFrame(thermodynamics(table := table_of("wall"), T, wall_energy=1))
    frame = sampled(states[["T", "visits"]])
    assert [compare(table, frame, 12, wall_energy=each).agrees for each in (1, None)] == [True, False]


def test_the_force_on_a_slit():
    frame = pandas.DataFrame(thermodynamics(table := TABLE.confined(slit=5), T, 20))[["T", "force"]]
    assert [compare(table, sampled(frame.assign(force=each * frame.force)), 20).agrees for each in (1, 1.1)] == [
        True,
        False,
    ]


def test_the_command(capsys, tmp_path):
    sampled(exact()).to_csv(path := tmp_path / "means.csv", index=False)
    status, out, err = invoke(capsys, "compare", path, "--N", 20, "--format", "csv", "--plot", tmp_path / "means.png")
    assert status == 0 and out.startswith("N,T,quantity,value,exact,error,deviation\n") and "agrees" in err
    assert invoke(capsys, "compare", path, "--N", 21).status == 1 and (tmp_path / "means.png").exists()


@pytest.mark.parametrize(
    ("table", "estimate", "arguments", "words"),
    [
        (TABLE, {"T": [1, 1], "C": [0.2, 0.3]}, {}, "T = 1 comes a second time.* column run"),
        (TABLE, {"T": [-1], "C": [0.2]}, {}, "T = -1 is out of range"),
        (TABLE, {"T": [1], "C": [0.2]}, {"T": 1}, "its own temperatures"),
        (shipped_table("ring"), {"T": [1], "Rg2": [5]}, {}, "sizes"),
    ],
    ids=lambda _: "",
)
def test_refusals(table, estimate, arguments, words):
    with pytest.raises(InputError, match=words):
        compare(table, estimate, 20, **arguments)
