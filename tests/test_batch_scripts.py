"""The manual's Slurm scripts, with stand-ins for Slurm's commands. `tools.check_slurm` uses the real ones."""

import contextlib
import json
import os
import shlex
import signal
import socket
import ssl
import stat
import subprocess

import pytest
from distributed import Client, Security

import ooc_isaw
from tests.processes import PROGRAM, holding, wait_until
from tools.check_slurm import DASK_ON_LOOPBACK, DOCS, HEADINGS, PARTS, script

# The last task of an array has the array's own id.
LAST_TASK = {"SLURM_ARRAY_JOB_ID": "700", "SLURM_ARRAY_TASK_ID": str(PARTS)}
REAL = f'exec {shlex.join(PROGRAM)} "$@"'
STAND_INS = {
    "scontrol": 'echo "$@" >> asked',
    "srun": 'while [[ $1 = --* ]]; do shift; done; exec "$@"',
    "dask": "echo $$ > $1.pid; exec sleep 300",
    "openssl": "true",
}
# bash loses a signal to a child that it has only just forked. No real run ends so soon, and so its stand-in must not.
AWAIT_DASK = "until [ -e scheduler.pid -a -e worker.pid ]; do sleep 0.01; done; rm *.pid; "
# Like the run, it takes a while to save, and then exits with 128 plus the signal's number.
SLOW_TO_SAVE = """
save() { trap '' USR1 TERM; touch saving; until [ -e may_end ]; do sleep 0.02; done; touch saved; exit $1; }
trap 'save 138' USR1; trap 'save 143' TERM
touch ready; while :; do sleep 0.02; done
"""


@pytest.fixture
def submit(tmp_path):
    shells = []

    def start(name, program, length=8, stand_ins=STAND_INS, **variables):
        (tmp_path / "bin").mkdir(exist_ok=True)
        for command, text in (stand_ins | {"ooc-isaw": program}).items():
            (tmp_path / "bin" / command).write_text(f"#!/bin/bash\n{text}\n")
            (tmp_path / "bin" / command).chmod(0o755)
        environment = {name: value for name, value in os.environ.items() if not name.startswith("SLURM")}
        environment |= {"PATH": f"{tmp_path / 'bin'}:{os.environ['PATH']}", "PYTHONPATH": str(DOCS.parent)}
        environment |= dict.fromkeys(("SCRATCH", "TMPDIR"), str(tmp_path / "my scratch"))
        environment |= {"SLURM_JOB_ID": "700", "SLURM_CPUS_PER_TASK": "1"} | variables
        command = ["bash", "-c", script(name, length)]
        shells.append(subprocess.Popen(command, cwd=tmp_path, env=environment, start_new_session=True))
        return shells[-1]

    yield start
    for shell in shells:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(shell.pid, signal.SIGKILL)
        shell.wait()


def asked(folder):
    return (folder / "asked").read_text().strip() if (folder / "asked").exists() else None


def test_the_manual_has_no_other_batch_script():
    assert sum(page.read_text().count("#!/bin/bash\n#SBATCH") for page in DOCS.rglob("*.md")) == len(HEADINGS)


@pytest.mark.parametrize("name", ["basic", "tasks", "dask"])
@pytest.mark.parametrize(("variables", "job"), [({}, "700"), (LAST_TASK, f"700_{PARTS}")], ids=["alone", "array"])
def test_only_a_saved_run_is_requeued_and_only_its_own_task(tmp_path, submit, name, variables, job):
    for status in (0, 1, 2, 143, 75, 138):
        (tmp_path / "asked").unlink(missing_ok=True)
        shell = submit(name, AWAIT_DASK * (name == "dask") + f"exit {status}", **variables)
        assert shell.wait(60) == status
        assert asked(tmp_path) == (f"requeue {job}" if status in (75, 138) else None)
        with pytest.raises(ProcessLookupError):  # Nothing is left of the job, such as a scheduler.
            os.killpg(shell.pid, 0)


@pytest.mark.parametrize("name", ["basic", "dask"])
@pytest.mark.parametrize(("number", "then"), [(signal.SIGUSR1, "requeue 700"), (signal.SIGTERM, None)])
def test_the_shell_passes_a_signal_on_and_waits_for_the_save(tmp_path, submit, name, number, then):
    shell = submit(name, SLOW_TO_SAVE)
    wait_until((tmp_path / "ready").exists)
    shell.send_signal(number)
    wait_until((tmp_path / "saving").exists)
    shell.send_signal(number)
    with pytest.raises(subprocess.TimeoutExpired):
        shell.wait(0.2)
    assert asked(tmp_path) is None
    (tmp_path / "may_end").touch()
    assert (shell.wait(60), asked(tmp_path)) == (128 + number, then) and (tmp_path / "saved").exists()


def test_a_warning_saves_a_real_run(tmp_path, submit, kernels):
    shell = submit("basic", f'exec {shlex.join(holding(tmp_path / "held"))} "$@"', 18)
    wait_until((tmp_path / "held").exists)
    shell.send_signal(signal.SIGUSR1)
    assert (shell.wait(60), asked(tmp_path)) == (138, "requeue 700")
    (saved,) = ooc_isaw.status(tmp_path / "my scratch")
    assert saved.state == "interrupted" and saved.fraction > 0


def test_parts_from_each_script_merge(tmp_path, submit, kernels):
    assert submit("own_disks", REAL, SLURM_ARRAY_TASK_ID="1").wait(60) == 0
    assert submit("tasks", REAL, SLURM_PROCID="1", SLURM_NTASKS=str(PARTS)).wait(60) == 0
    assert submit("basic", REAL, **LAST_TASK).wait(60) == 0
    assert ooc_isaw.merge(tmp_path.glob("counts*.json")).total() == 2172


def is_answered(address, context=None):
    """Whether Dask greets us. With TLS 1.3, a client learns that it was refused only when it reads."""
    host, port = address.removeprefix("tls://").split(":")
    assert host == "127.0.0.1"
    with contextlib.suppress(ssl.SSLError, ConnectionError), socket.create_connection((host, port), 60) as plain:
        if context is None:
            plain.sendall(bytes(64))
            return b"compression" in plain.recv(4096)
        with context.wrap_socket(plain) as secure:
            return bool(secure.recv(1))
    return False


def test_the_dask_script_counts_over_tls_and_admits_only_its_own_key(tmp_path, submit, kernels):
    program = holding(tmp_path / "held", meanwhile="if pathlib.Path('go').exists() or time.sleep(0.01): break")
    real = {"srun": STAND_INS["srun"], "dask": DASK_ON_LOOPBACK}
    shell = submit("dask", f'exec {shlex.join(program)} "$@"', stand_ins=real)
    wait_until((tmp_path / "held").exists)
    (private,) = (tmp_path / "my scratch").glob("dask-??????")
    assert [stat.S_IMODE(path.stat().st_mode) for path in (private, private / "key.pem")] == [0o700, 0o600]

    scheduler = json.loads((private / "scheduler.json").read_text())["address"]
    stranger, owner = (ssl.create_default_context(cafile=private / "cert.pem") for _ in range(2))
    stranger.check_hostname = owner.check_hostname = False
    owner.load_cert_chain(private / "cert.pem", private / "key.pem")
    cert, key = str(private / "cert.pem"), str(private / "key.pem")
    security = Security(tls_ca_file=cert, tls_client_cert=cert, tls_client_key=key)
    with Client(scheduler, security=security, set_as_default=False) as client:
        (worker,) = client.scheduler_info()["workers"]
    for address in (scheduler, worker):
        assert [is_answered(address, context) for context in (None, stranger, owner)] == [False, False, True]

    (tmp_path / "go").touch()
    assert shell.wait(60) == 0 and not private.exists()
    assert ooc_isaw.read_table(tmp_path / "counts.json").total() == 2172
