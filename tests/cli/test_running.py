import ctypes
import json
import os
import pty
import shlex
import signal
import subprocess
import sys
from functools import partial

import pytest

import ooc_isaw
from tests.engine.runs import half_run
from tests.processes import TEXT, command, holding, limited, started, wait_until
from tests.results.commands import invoke

pytestmark = pytest.mark.usefixtures("kernels")
PR_SET_MDWE = 65  # It forbids a process to make memory executable.


def test_run_prints_the_table_on_stdout_and_touches_only_its_own_folder(tmp_path):
    (tmp_path / "manifest.json").write_text("someone else's")
    done = command("run", "--N", 12, cwd=tmp_path)
    assert done.returncode == 0
    assert done.stdout.splitlines()[1].split() == ["0", "29940", "3743"]
    assert "120292" in done.stdout and "total walks (OEIS A001411): N = 1-12" in done.stdout
    assert "ooc-isaw-N12" in done.stderr
    assert sorted(path.name for path in tmp_path.iterdir()) == ["manifest.json", "ooc-isaw-N12"]
    again = command("run", "--N", 12, "--db", tmp_path, "--quiet")
    assert (again.stdout, again.stderr) == (done.stdout, "")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        *((f"run --N {N}", "from 1 to 72") for N in ("0", "-3", "73")),
        *((f"run {N}", "Invalid value") for N in ("abc", "4.5", "--N abc")),
        ("run", "give the number of monomers"),
        ("run 9 --N 30", "given twice"),
        ("thermo --T 1 2", "extra argument"),
        ("plot heat --T 1 2", "extra argument"),
        ("run 9 --lane 1000", "Its lanes are: 2-5"),
        ("run --N 9 --memory 12", "such as 512M"),
        ("run --N 9 --memory 20M", "the minimum is"),
        ("run --N 9 --workers 0", "from 1 to"),
        ("resume --workers 0", "from 1 to"),
        ("run --N 9 --time-limit soon", "such as 90s"),
        ("run --N 9 --workers 2 --scheduler tcp://127.0.0.1:1", "Give only one"),
        ("run --N 9 --sweep columns", "rows or diagonal"),
        ("run --N 9 --sweep rows --sizes", "sizes to N = 72 by diagonal"),
        ("estimate --N 63 --sweep rows", "to N = 62 by rows"),
        *((f"run --N 9 --part {part}", "like 3/16") for part in ("0/3", "4/3", "3")),
        ("run --N 9 --lane 6", "Its lanes are: 2-5"),
        ("run --N 9 --lane 2 --part 1/2", "Give only one"),
        ("run --N 9 --output table.xlsx --task-log log", ".csv"),
        ("run --N 9 --output nowhere/table.csv", "no folder"),
        ("merge part.json", "No such file"),
        ("run --n 9", "No such option"),
        ("estimate --N 99", "from 1 to 72"),
        ("resume", "there is no run"),
        ("clean", "there is no run"),
    ],
)
def test_bad_input_exits_2_with_the_remedy(tmp_path, monkeypatch, capsys, arguments, words):
    monkeypatch.chdir(tmp_path)
    status, out, err = invoke(capsys, *arguments.split())
    assert (status, out) == (2, "") and words in err
    assert list(tmp_path.iterdir()) == []


def test_a_db_that_is_a_file(tmp_path, capsys):
    (tmp_path / "file").touch()
    for db in (tmp_path / "file", tmp_path / "file" / "inside"):
        status, _, err = invoke(capsys, "run", "--N", 5, "--db", db)
        assert status == 2 and f"{tmp_path / 'file'} is a file" in err


def test_help_and_version(capsys):
    assert "Monomers in the chain (not steps)" in invoke(capsys, "run", "--help").out
    assert command("--version").stdout == f"ooc-isaw {ooc_isaw.__version__}\n"


def test_help_and_status_load_nothing_heavy(tmp_path):
    half_run(10, tmp_path, tasks=3)
    for arguments in (["--help"], ["status", "--db", tmp_path]):
        imported = command(*arguments, env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}).stderr.split()
        assert "typer" in imported and not {"numba", "numpy", "llvmlite", "matplotlib", "distributed"} & {*imported}


def test_resume_lists_several_unfinished_runs(tmp_path, capsys):
    for N in (13, 14):
        half_run(N, tmp_path, tasks=4)
    status, _, err = invoke(capsys, "resume", "--db", tmp_path)
    assert status == 2 and "N = 13 (rows): interrupted\n  N = 14 (rows): interrupted\n  (option --N," in err
    assert invoke(capsys, "export", "--db", tmp_path)[:2] == (1, "")
    assert "324932" in invoke(capsys, "resume", "--db", tmp_path, 13).out
    assert "881500" in invoke(capsys, "resume", "--db", tmp_path).out


@pytest.mark.parametrize("kind", [{}, {"sweep": "diagonal"}, {"sizes": True}], ids=str)
def test_inspect_lists_entries_that_it_can_then_look_up(tmp_path, capsys, kind):
    half_run(18, tmp_path, tasks=6, **kind)
    width = invoke(capsys, "inspect", "--db", tmp_path).out.splitlines()[1].split()[1].rstrip(",")
    listing = invoke(capsys, "inspect", "--db", tmp_path, "--width", width).out
    entries = [line for line in listing.splitlines() if line.startswith("signature")]
    assert ".lmdb" in listing and len(entries) == 10
    for line in entries:
        _, signature, _, v, _, n, *_ = line.split()
        found = invoke(capsys, "inspect", "--db", tmp_path, "--signature", signature, "--v", v, "--n", n)
        assert "k=" in line and found.out.endswith(f"{line}\n")


def advice_after(number, db, mark):
    """The last line of a run that was sent this signal, and that must have saved."""
    heard = partial(signal.signal, number, signal.SIG_DFL)  # The tests themselves may run under nohup.
    with started("run", "--N", 18, "--db", db, "--workers", 1, program=holding(mark), preexec_fn=heard) as process:
        wait_until(mark.exists)  # One chunk is done, and no checkpoint is due yet.
        process.send_signal(number)
        out, err = process.communicate(timeout=60)
    assert (process.returncode, out) == (128 + number, "")
    (saved,) = ooc_isaw.status(db)
    assert saved.state == "interrupted" and saved.fraction > 0
    return err.splitlines()[-1]


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGHUP])
def test_a_signal_saves(tmp_path, number):
    assert str(tmp_path / "db") in shlex.split(advice_after(number, tmp_path / "db", tmp_path / "held"))


def test_an_interrupt_saves_and_prints_a_command_that_can_be_pasted(tmp_path, exact):
    db = tmp_path / "it's [a] (größe) $db"
    pasted = advice_after(signal.SIGINT, db, tmp_path / "held").replace("--workers 1", "--workers 2")
    assert str(db) in shlex.split(pasted)
    assert subprocess.run(pasted, shell=True, **TEXT).returncode == 0
    assert ooc_isaw.load(db) == exact


def test_an_interrupt_that_comes_as_the_work_ends_is_not_swallowed(tmp_path, monkeypatch, capsys):
    table = ooc_isaw.run(8, tmp_path)
    monkeypatch.setattr("ooc_isaw.jobs.job.finish", lambda *_: signal.raise_signal(signal.SIGINT) or table)
    assert invoke(capsys, "run", 8, "--db", tmp_path)[:2] == (130, "")


def test_a_second_interrupt_exits_without_waiting_for_the_save(tmp_path, exact):
    stuck = holding(
        mark := tmp_path / "held",
        "from ooc_isaw.engine import checkpoints, stopping; stopping.SAVE_SECONDS = 100\n"
        "checkpoints.Checkpoints._commit = lambda *_: time.sleep(100)",
    )
    with started("run", "--N", 18, "--db", tmp_path, "--workers", 1, program=stuck) as process:
        wait_until(mark.exists)
        process.send_signal(signal.SIGINT)
        assert "Saving.\n" in iter(process.stderr.readline, "")
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130
    assert ooc_isaw.resume(tmp_path) == exact


def test_a_live_run_is_seen_and_guarded_and_its_death_frees_it(tmp_path, capsys, exact):
    def state():
        return json.loads(invoke(capsys, "status", "--db", tmp_path, "--json").out)[0]["state"]

    half_run(18, tmp_path, tasks=6)
    with started("resume", "--db", tmp_path, "--workers", 1, program=holding(tmp_path / "held")) as process:
        wait_until((tmp_path / "held").exists)
        assert state() == "running"
        seen = invoke(capsys, "inspect", "--db", tmp_path)
        assert seen.status == 0 and " entries, " in seen.out
        for verb in ("resume", "clean"):
            status, _, err = invoke(capsys, verb, "--db", tmp_path)
            assert status == 1 and f"in use by process {process.pid} " in err
    assert state() == "interrupted"
    assert ooc_isaw.resume(tmp_path) == exact
    assert state() == "finished"


def test_a_chain_of_jobs_with_a_time_limit(tmp_path, capsys, exact, time_is_up):
    statuses = []
    while statuses[-1:] in ([], [75]):
        statuses.append(invoke(capsys, "run", 10, "--db", tmp_path, "--workers", 1, "--time-limit", "1h").status)
    assert statuses[0] == 75 and statuses[-1] == 0
    assert ooc_isaw.load(tmp_path) == exact.select(range(1, 11))


@pytest.mark.parametrize(("line", "has_checkpoint"), [("run 8", True), ("export --shipped", False)])
def test_a_lack_of_memory_gets_a_remedy_that_the_command_has(tmp_path, monkeypatch, capsys, line, has_checkpoint):
    def refuse(*arguments):
        raise MemoryError

    monkeypatch.chdir(tmp_path)
    for name in ("jobs.job.finish", "cli.source.shipped_table"):
        monkeypatch.setattr(f"ooc_isaw.{name}", refuse)
    status, _, err = invoke(capsys, *line.split())
    assert status == 1 and "refused more memory" in err and ("--memory" in err) == has_checkpoint


@pytest.mark.parametrize(
    ("typed", "offered"),
    [("ex", ["export"]), ("run --mod", ["--model"]), ("thermo --model wal", ["walk", "wall"]), ("run --db ", [])],
)
def test_a_shell_can_complete_commands_options_and_models(monkeypatch, capsys, typed, offered):
    monkeypatch.setenv("_OOC_ISAW_COMPLETE", "complete_bash")
    monkeypatch.setenv("COMP_WORDS", f"ooc-isaw {typed}")
    monkeypatch.setenv("COMP_CWORD", str(len(typed.split(" "))))
    assert invoke(capsys).out.split() == offered


def test_a_terminal_gets_a_bar(tmp_path):
    ours, theirs = pty.openpty()
    assert (
        subprocess.run(
            [sys.executable, "-m", "ooc_isaw", "run", "--N", "22", "--db", tmp_path],
            stderr=theirs,
            env=os.environ | {"TERM": "xterm"},
            stdout=subprocess.DEVNULL,
        ).returncode
        == 0
    )
    shown = os.read(ours, 1 << 16).decode()
    os.close(ours), os.close(theirs)
    assert "━" in shown and "memory" in shown and "disk" in shown


def test_output_holds_every_length_and_json_the_boxes_too(tmp_path, capsys, exact):
    for name in ("table.csv", "table.json"):
        assert invoke(capsys, "run", "--db", tmp_path, 9, "-q", "--output", tmp_path / name) == (0, "", "")
        table = ooc_isaw.read_table(tmp_path / name)
        assert table == exact.select(range(1, 10)) and table.has_boxes == name.endswith("json")


def test_many_workers_under_tight_ulimits(tmp_path, long_table):
    done = command("run", "--N", 22, "--db", tmp_path, "--workers", 200, preexec_fn=limited(AS=4 << 30, NOFILE=256))
    assert done.returncode == 0 and "not 200" in done.stderr
    assert ooc_isaw.load(tmp_path) == long_table.select(range(1, 23))


def homeless(folder):
    """An environment with no cache of kernels yet, and no home for one."""
    environment = {name: value for name, value in os.environ.items() if "CACHE" not in name}
    return environment | {"HOME": "/dev/null", "TMPDIR": str(folder), "NUMBA_CPU_NAME": "generic"}


def test_a_compile_can_be_killed_or_stopped(tmp_path):
    for number in (signal.SIGKILL, signal.SIGTERM):
        with started("run", "--N", 9, "--db", tmp_path / "db", env=homeless(tmp_path)) as process:
            assert any("Compiling" in line for line in iter(process.stderr.readline, ""))
            process.send_signal(number)
            assert process.wait(60) in (-signal.SIGKILL, 128 + signal.SIGTERM)


@pytest.mark.slow
def test_a_first_run_on_a_plain_processor_with_no_home_after_an_interrupted_compile(tmp_path, long_table):
    test_a_compile_can_be_killed_or_stopped(tmp_path)
    environment = homeless(tmp_path)
    done = command("run", "--N", 24, "--db", tmp_path / "db", env=environment, preexec_fn=limited(AS=4 << 30))
    assert done.returncode == 0 and "Compiling" in done.stderr
    assert ooc_isaw.load(tmp_path / "db") == long_table.select(range(1, 25))
    assert "Compiling" not in command("run", "--N", 9, "--db", tmp_path / "db", env=environment).stderr


def test_a_system_without_executable_memory_is_named_as_the_cause(tmp_path):
    def forbid():
        if ctypes.CDLL(None).prctl(PR_SET_MDWE, *map(ctypes.c_ulong, (1, 0, 0, 0))):
            os._exit(99)

    if sys.platform != "linux" or (done := command("run", 8, cwd=tmp_path, preexec_fn=forbid)).returncode == 99:
        pytest.skip("needs Linux 6.3")
    assert done.returncode == 1 and "forbids making memory executable" in done.stderr
