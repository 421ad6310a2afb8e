"""What real processes keep resident."""

import subprocess
import sys

import pytest

import ooc_isaw
from ooc_isaw.runs.spec import Spec
from ooc_isaw.units import MiB
from ooc_isaw.worker import budget
from tests.processes import TEXT

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")

# The system's own record of the peak, read as the command ends.
MEASURED = """
import atexit, sys
from tools.peak_memory import status
atexit.register(lambda: print(status("self", "VmHWM"), file=sys.stderr))
import ooc_isaw.__main__
"""


@pytest.mark.parametrize(("N", "model", "workers"), [(34, "walk", 1), (50, "ring", 2), (28, "pulled", 1)])
def test_a_run_stays_within_the_least_cap_that_it_accepts(tmp_path, request, kernels, N, model, workers):
    sweep = Spec.checked(N, model=model).completed().make_sweep()
    cap = budget.least_memory(sweep, compiled=True) + (workers - 1) * budget.smallest_worker_bytes(sweep)
    options = f"run --N {N} --model {model} --workers {workers} --memory {cap}B --quiet --db".split()
    command = [sys.executable, "-c", MEASURED, *options, tmp_path]
    done = subprocess.run(command, cwd=request.config.rootpath, timeout=300, **TEXT)
    assert done.returncode == 0, done.stderr
    assert ooc_isaw.load(tmp_path).provenance["jobs"][0]["workers"] == workers
    assert 0.7 * cap < int(done.stderr.split()[-1]) <= cap  # The lower bound shows that the cap is tight.


# After swapping, and under qemu, the system shows no changed page in any mapping.
SHEDDING = """
import pathlib, re, sys, ooc_isaw
from ooc_isaw.sweep.rows.lanes import RowSweep
from ooc_isaw.worker import compiled, limits, shedding
compiled.load_kernels(RowSweep(1))
shedding.MAPPINGS = pathlib.Path(sys.argv[1], "smaps")
shedding.MAPPINGS.write_text(re.sub(r"\\d+ kB", "0 kB", pathlib.Path("/proc/self/smaps").read_text()))
before = limits.resident_size()
shedding.shed_linker()
print(before - limits.resident_size(), ooc_isaw.run(14, sys.argv[1], sweep="diagonal").total())
"""


def test_shedding_frees_what_the_budget_counts_on_and_leaves_llvm_working(tmp_path, kernels):
    done = subprocess.run([sys.executable, "-c", SHEDDING, tmp_path], timeout=300, **TEXT)
    assert done.returncode == 0, done.stderr
    freed, total = map(int, done.stdout.split())
    assert total == 881500 and freed >= budget.SHED_BYTES - 4 * MiB
