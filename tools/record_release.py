"""Record what a release gives for its programs in tests/releases/, which every later release must match.

    python -m tools.record_release PATH

PATH is a Python that has the release installed, or a checkout of the release, which is then run by this Python.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

RELEASES = Path(__file__).resolve().parent.parent / "tests" / "releases"


def as_text(recording: dict[str, dict[str, Any]]) -> str:
    """JSON with one entry on each line, so that a diff shows which changed."""
    sections = []
    for section, entries in recording.items():
        lines = ",\n".join(f" {json.dumps(name)}: {json.dumps(value)}" for name, value in entries.items())
        sections.append(f'"{section}": {{\n{lines}\n}}')
    return "{\n" + ",\n".join(sections) + "\n}\n"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("path", type=Path)
    path = parser.parse_args().path.absolute()
    if not (path.is_file() or (path / "ooc_isaw").is_dir()):
        sys.exit(f"{path} is neither a Python nor a checkout of ooc-isaw.")
    python, search_path = (sys.executable, str(path)) if path.is_dir() else (str(path), "")
    with tempfile.TemporaryDirectory() as folder:  # Away from this checkout, which must not be imported.

        def call(*arguments: str | Path) -> str:
            environment = os.environ | {"PYTHONPATH": search_path}
            return subprocess.check_output([python, *arguments], cwd=folder, env=environment, text=True)

        release = RELEASES / call("-c", "import ooc_isaw; print(ooc_isaw.__version__)").strip()
        if not (programs := release / "programs.txt").exists():
            sys.exit(f"First write {programs}, with what the manual of {release.name} shows.")
        call(RELEASES / "observe.py", programs, "recording.json")
        recording = json.loads(Path(folder, "recording.json").read_text())
    crashes = []
    for step, result in (entry for section in recording.values() for entry in section.items()):
        if isinstance(result, dict) and "crashes" in result:
            crashes.append(f"\n  {step}\n    {result['crashes']}")
    if crashes:
        sys.exit(f"Nothing was recorded, since these lines crash:{''.join(crashes)}")
    (release / "recording.json").write_text(as_text(recording))
    print(f"Recorded {programs}.")


if __name__ == "__main__":
    main()
