"""`limit`, the cylinders of `theta`, and their pictures, as commands and as calls."""

import csv
import json
import signal
import sys
import threading
from decimal import Decimal
from math import inf

import pytest

import ooc_isaw
from ooc_isaw import InputError
from ooc_isaw.endless import eigenvalue, kernel, limit
from ooc_isaw.endless.workspace import Resources, Workspace, least_memory
from ooc_isaw.units import MiB
from tests.processes import command
from tests.results.commands import invoke

QUANTITIES = ("mu", "free_energy", "contacts", "specific_heat")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def rows_of(capsys, *arguments):
    status, out, err = invoke(capsys, *arguments, "--format", "csv")
    return status, list(csv.DictReader(out.splitlines())), err


def test_each_figure_has_an_error_and_no_more_digits_than_that(capsys):
    status, rows, err = rows_of(capsys, "limit", "--T", "1e-6,0.2,1.499,4", "--width", 9)
    assert (status, [row["phase"] for row in rows]) == (0, ["collapsed", "collapsed", "theta", "swollen"])
    assert list(rows[0]) == ["T", "phase", *(name + end for name in QUANTITIES for end in ("", "_error"))]
    for row in rows:
        for name in QUANTITIES:
            value, error = (Decimal(row[name + end]).normalize() for end in ("", "_error"))
            assert len(error.as_tuple().digits) <= 2 and value.as_tuple().exponent >= error.adjusted() - 1
    frozen, cold, theta, hot = ({name: Decimal(cell) for name, cell in row.items() if name != "phase"} for row in rows)
    assert frozen["contacts"] == 1 and frozen["mu"].adjusted() == 434294
    assert abs(frozen["free_energy"] + Decimal("1.000000387")) < Decimal("1e-8")  # 1 + T ln 1.4728
    assert cold["specific_heat"] + cold["specific_heat_error"] < Decimal("0.002")  # No freezing peak.
    assert theta["mu_error"] > 30 * hot["mu_error"] and "T = 1.499 is near the theta point" in err


def test_the_call_gives_the_rows_of_the_command_and_tells_its_progress(capsys):
    seen = []
    found = ooc_isaw.endless_chain(u=[0.5, 2, 0.5], slit=3, workers=1, progress=seen.append)
    assert capsys.readouterr() == ("", "") and seen == sorted(seen) and (seen[0], seen[-1]) == (0, 1)
    printed = json.loads(invoke(capsys, "limit", "--u", "0.5,2,0.5", "--slit", 3, "--format", "json").out)
    assert [each._asdict() for each in found] == [each | {"T": pytest.approx(each["T"])} for each in printed]
    assert found[0].T < 0 < found[0].free_energy_error and found[0] == found[2]


def test_a_frozen_chain_fills_its_slit():
    for D in (2, 3, 4, 5):
        cold, frozen = ooc_isaw.endless_chain([0.08, 1e-3], slit=D)
        assert frozen.contacts == pytest.approx(1 - 1 / D, abs=1e-9) == pytest.approx(cold.contacts, abs=1e-5)
        assert frozen.phase == ("hairpin" if D == 4 else "stretched") or D == 2


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("limit", "give a temperature"),
        ("limit --T 0", "out of range"),
        ("limit --T 1 --width 8", "from 9 to 24"),
        ("limit --T 1 --slit 1", "from 2 to 24"),
        ("limit --T 1 --slit 4 --width 9", "only one"),
        ("limit --T 1 --workers 0", "workers"),
        ("limit --T 1 --memory much", "not a size"),
        ("limit --T 1 --memory 1M", "only 1.0 MiB was allowed"),
        ("limit --T 1 --width 16 --memory 400M", "--width 12"),
        ("limit --T 1 --slit 24", "a width of 24 needs"),
        ("theta --cylinders --width 22", "a width of 22 needs"),
        ("theta --cylinders --width 3", "from 4 to 24"),
        ("theta --cylinders --fits", "one at a time"),
        ("theta --cylinders --N 20", "uses no chains"),
        ("theta --width 12 --format csv", "Add --cylinders"),
        ("plot heat --N 20 --width 9", "Add inf"),
        ("plot heat --N inf --model wall --wall-energy 1", "without a box or a field"),
        ("plot heat --N 20,inf --box 8x8", "without a box or a field"),
        ("plot heat --N 20,inf --contact-energy 2", "without a box or a field"),
        ("plot zeros --N 20,inf", "not a chain length"),
        ("plot zeros --width 9", "does not apply"),
    ],
)
def test_refusals_come_before_the_work(capsys, monkeypatch, arguments, words):
    monkeypatch.delattr(kernel, "compiled_add_sites")
    status, out, err = invoke(capsys, *arguments.split())
    assert (status, out) == (2, "") and words in err


def test_a_second_vector_is_taken_only_if_it_fits():
    for spare, is_kept in ((0, False), (100 * MiB, True)):
        with Workspace([11], Resources(least_memory(11) + spare, 4)) as space:
            assert [space.vector_for(owner)[1] for owner in "abba"] == [False, False, True, is_kept]
            assert space.workers == (4 if spare else 1)


@pytest.mark.skipif(sys.platform != "linux", reason="it reads the peak from /proc")
def test_a_process_stays_under_the_least_cap():
    code = (
        "import ooc_isaw, sys; from ooc_isaw.worker.limits import peak_resident_size as peak\n"
        "ooc_isaw.theta_cylinders(8, memory=int(sys.argv[1])); print(peak())"
    )
    assert int(command(least_memory(8), program=[sys.executable, "-c", code]).stdout) < least_memory(8)


def test_a_solver_that_fails_leaves_its_row_empty_and_the_others_whole(capsys, monkeypatch):
    def trace(space, width, rule, beta, *rest, real=limit.trace):
        monkeypatch.setattr(eigenvalue, "MOST_STEPS", 4 if beta else 1000)
        return real(space, width, rule, beta, *rest)

    monkeypatch.setattr(limit, "trace", trace)
    for how in (["--slit", 4], ["--width", 9]):
        status, (failed, whole), err = rows_of(capsys, "limit", "--u", "3,1", *how)
        assert status == 1 and "did not converge at 1 of 2" in err
        assert {failed[name + end] for name in QUANTITIES for end in ("", "_error")} == {""} and whole["mu"]
    monkeypatch.setattr(eigenvalue, "MOST_STEPS", 4)
    assert invoke(capsys, "theta", "--cylinders", "--width", 6)[:2] == (1, "")


@pytest.mark.parametrize("while_compiling", [False, True])
def test_ctrl_c_stops_the_work_and_its_threads(capsys, monkeypatch, while_compiling):
    compiled, calls, threads = kernel.compiled_add_sites(), [], threading.active_count()

    def interrupt():
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)

    def add_sites(*arguments):
        calls.append(compiled(*arguments))
        if len(calls) == 50:
            interrupt()

    def compile():
        assert threading.current_thread() is not threading.main_thread()  # There LLVM's callback would drop it.
        if while_compiling:
            interrupt()
        return add_sites

    monkeypatch.setattr(kernel, "compiled_add_sites", compile)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        status, out, _ = invoke(capsys, "limit", "--slit", 10, "--T", 1, "--workers", 2)
    finally:
        signal.signal(signal.SIGINT, before)
    assert (status, out, threading.active_count()) == (130, "", threads) and len(calls) < 100


def test_theta_leads_with_the_cylinders_and_uses_their_bound(capsys):
    cylinders, table = ooc_isaw.theta_cylinders(), ooc_isaw.shipped_table().select(range(1, 31))
    ooc_isaw.write_table(table, "t.json")
    first, published, *_ = (text := invoke(capsys, "theta", "--table", "t.json").out).split("\n\n")
    assert f"u = {cylinders.u:.4f} ({cylinders.lowest:.4f} to {cylinders.highest:.4f})" in first
    assert published.startswith("Published") and f"< u < {cylinders.crossings[-1].u:.4f}," in text
    assert cylinders.lowest < cylinders.u < cylinders.highest < cylinders.upper.u
    last = rows_of(capsys, "theta", "--table", "t.json", "--bracket")[1][-1]
    assert (last["bound"], last["N"], last["method"], float(last["u"])) == ("upper", "", "cylinder", cylinders.upper.u)
    theta = ooc_isaw.theta_point(table)
    assert theta.bracket == (theta.lower, cylinders.upper) and ooc_isaw.theta_point(table, 20).cylinders is None
    with pytest.raises(InputError, match="theta_cylinders"):
        ooc_isaw.theta_point(table, cylinders=12)


def test_the_cylinders_as_rows_shipped_and_afresh(capsys):
    shipped, (_, afresh, err) = (
        rows_of(capsys, "theta", "--cylinders")[1],
        rows_of(capsys, "theta", "--cylinders", "--width", 7),
    )
    assert list(shipped[0]) == ["L", "x", "u", "T"] and "no estimate" in err
    assert [float(row["u"]) for row in afresh] == pytest.approx([float(row["u"]) for row in shipped[:4]], abs=3e-9)
    assert "the cylinder of width 7" in invoke(capsys, "theta", "--N", "12-19", "--width", 7).out


def test_the_picture_of_theta_shows_both_methods():
    _, below = ooc_isaw.plot_theta(ooc_isaw.shipped_table().select(range(1, 21))).axes
    assert below.lines[0].get_ydata()[-1] == ooc_isaw.theta_cylinders().crossings[-1].u
    assert len(below.get_legend().get_texts()) == 4


def test_the_endless_chain_is_drawn_with_its_band():
    (axes,) = ooc_isaw.plot_heat(ooc_isaw.shipped_table(), [20, inf], T=[0.2, 3], width=9).axes
    expected = ooc_isaw.endless_chain(3, width=9)
    assert [each.get_text() for each in axes.get_legend().get_texts()] == ["$N=20$", r"$N=\infty$"]
    assert axes.lines[1].get_xydata()[-1].tolist() == [3, expected.specific_heat]
    (band,) = axes.collections
    assert band.get_paths()[0].vertices[:, 1].max() == expected.specific_heat + expected.specific_heat_error


@pytest.mark.parametrize(("lengths", "name"), [("inf", "Ninf"), ("12,inf", "N12,inf")])
def test_the_picture_in_a_slit_is_named_for_its_lengths(capsys, tmp_path, lengths, name):
    assert invoke(capsys, "plot", "heat", "--N", lengths, "--slit", "2,3", "--T", "1,2", "--format", "svg").status == 0
    assert [each.name for each in tmp_path.iterdir()] == [f"heat-slit2,3-{name}.svg"]
