"""A Python for 64-bit ARM that runs under qemu, unpacked from Debian's packages and from wheels.

It all goes into one folder: the system's own packages and their lists are left alone.
"""

import re
import shlex
import subprocess
import sys
from importlib.metadata import requires, version
from pathlib import Path

EMULATOR = "qemu-aarch64"
DEBIAN_PACKAGES = ["python3", "libstdc++6"]
PLATFORMS = ["manylinux_2_28_aarch64", "manylinux_2_27_aarch64", "manylinux2014_aarch64"]


def _unpack_debian(folder: Path, root: Path) -> None:
    for part in ("lists", "archives"):
        (folder / part / "partial").mkdir(parents=True, exist_ok=True)
    (folder / "status").touch()
    settings = {
        "APT::Architecture": "arm64",
        "APT::Architectures": "arm64",
        "Dir::State": folder,
        "Dir::State::status": folder / "status",
        "Dir::Cache": folder,
        "Debug::NoLocking": 1,
    }
    apt = ["apt-get", "-qq", *(f"-o{name}={value}" for name, value in settings.items())]
    subprocess.run([*apt, "update"], check=True)
    subprocess.run([*apt, "install", "--download-only", "--no-install-recommends", *DEBIAN_PACKAGES], check=True)
    for package in folder.glob("archives/*.deb"):
        subprocess.run(["dpkg-deb", "--extract", package, root], check=True)


def _dependencies() -> list[str]:
    """The package's own, without its extras, in the versions that are installed here."""
    names = (re.split(r"[^\w-]", line)[0] for line in requires("ooc-isaw") or [] if "extra ==" not in line)
    return [f"{name}=={version(name)}" for name in names]


def install(folder: Path) -> None:
    """Do nothing if it is there already."""
    root, done = folder / "root", folder / "installed"
    if done.exists():
        return
    _unpack_debian(folder / "apt", root)
    python = (root / "usr/bin/python3").resolve().name.removeprefix("python")
    options = ["--quiet", "--upgrade", "--only-binary=:all:", "--target", str(folder / "wheels")]
    options += [f"--python-version={python}", *(f"--platform={platform}" for platform in PLATFORMS)]
    subprocess.run([sys.executable, "-m", "pip", "install", *options, *_dependencies()], check=True)
    done.touch()


def launcher(folder: Path, processor: str, checkout: Path) -> Path:
    """A script that starts it on one of qemu's processors. It is also its `sys.executable`, so it can start others."""
    script, root = folder / f"python-{processor}", folder / "root"
    variables = {"PYTHONHOME": root / "usr", "PYTHONPATH": f"{checkout}:{folder / 'wheels'}"}
    command = ["env", *(f"{name}={value}" for name, value in variables.items())]
    command += [EMULATOR, "-cpu", processor, "-L", str(root), "-0", str(script), str(root / "usr/bin/python3")]
    script.write_text(f'#!/bin/sh\nexec {shlex.join(command)} "$@"\n')
    script.chmod(0o755)
    return script
