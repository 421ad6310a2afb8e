"""Compile the kernels and count N = 20 on emulated ARM processors, with and without SVE.

The whole product runs under qemu, compiler and self-test included, so each case takes minutes. Its counts must
equal explicit enumeration, and its boxes and sizes those of a run here. Falling back on generic code is a failure.
It needs Debian with `apt-get install qemu-user`.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from ooc_isaw import DensityOfStates
from ooc_isaw.models.density import density_of
from ooc_isaw.models.registry import MODELS
from ooc_isaw.runs.spec import Spec
from ooc_isaw.store import manifest
from ooc_isaw.sweep.definition import Tally
from tools import arm_python
from tools.commands import FORMS, Form

# LLVM's name for each processor, and qemu's. Debian 12's has no Neoverse V2, but `max` has all that it has.
PROCESSORS = {"neoverse-n1": "neoverse-n1", "neoverse-v2": "max,sve128=on,pauth-impdef=on", "a64fx": "a64fx"}
CHECKOUT = Path(__file__).parent.parent
COUNT = """
import sys
from ooc_isaw.jobs.job import Request, finish, plan
from ooc_isaw.runs.spec import Spec
def tell(progress):
    if progress.notice and "self-test" in progress.notice:
        sys.exit(progress.notice)
finish(plan({db!r}, Spec.checked({N}, **{form.choice!r})), Request(workers=1, progress=tell))
"""


def count(python: str | Path, N: int, form: Form, variables: dict[str, str]) -> Tally | str:
    """The result, or why there is none."""
    with tempfile.TemporaryDirectory() as db:
        program = COUNT.format(N=N, form=form, db=db)
        done = subprocess.run([python, "-c", program], env=os.environ | variables, capture_output=True, text=True)
        if done.returncode:
            return f"status {done.returncode}: {''.join(done.stderr.splitlines()[-1:])}"
        state = manifest.read(next(Path(db).iterdir()))[0]
    return Spec.of(state).make_sweep().tally({number: lane.harvest for number, lane in state.lanes.items()})


def verdict(emulated: Tally | str, native: Tally | str, explicit: DensityOfStates) -> str:
    if isinstance(emulated, str):
        return f"FAILED with {emulated}"
    return (
        "right"
        if emulated == native and DensityOfStates(emulated.counts, model=explicit.model) == explicit
        else "WRONG"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--N", type=int, default=20)
    parser.add_argument("--processors", nargs="+", choices=PROCESSORS, default=list(PROCESSORS))
    parser.add_argument("--forms", nargs="+", choices=FORMS, default=list(FORMS))
    parser.add_argument("--folder", type=Path, help="keep the ARM Python and its kernels here, for the next time")
    options = parser.parse_args()
    if not shutil.which(arm_python.EMULATOR):
        sys.exit(f"{arm_python.EMULATOR} is missing. Run: apt-get install qemu-user")
    verdicts = []
    with tempfile.TemporaryDirectory() as scratch:
        folder = (options.folder or Path(scratch)).absolute()
        arm_python.install(folder)
        for kind in options.forms:
            form, model = FORMS[kind], MODELS[FORMS[kind].model]
            native, explicit = (
                count(sys.executable, options.N, form, {}),
                density_of(model, model.enumeration.to(options.N)),
            )
            for name in options.processors:
                python = arm_python.launcher(folder, PROCESSORS[name], CHECKOUT)
                variables = {"NUMBA_CPU_NAME": name, "NUMBA_CPU_FEATURES": "", "NUMBA_CACHE_DIR": str(folder)}
                verdicts.append(verdict(count(python, options.N, form, variables), native, explicit))
                print(f"{name:12} {kind:14} {verdicts[-1]}", flush=True)
    sys.exit(set(verdicts) != {"right"})


if __name__ == "__main__":
    main()
