"""Which sources this process counts with. Python code and machine code of two releases would count wrongly together.

The package may be upgraded while a program stays open. Modules that it imports later, and processes that it starts,
are then of the new release. So each process calls `confirm` once it has imported all that it will count with.
"""

import hashlib
import re
from pathlib import Path

from ooc_isaw.errors import IsawError

PACKAGE = Path(__file__).parents[2]
_DEFINES_KERNELS = re.compile(rb"^(@kernel|@inline|@struct|ENTRY_POINTS)\b", re.MULTILINE)


def _digests() -> tuple[str, str]:
    """Of all the sources on disk, and of those that kernels are made from."""
    package, kernels = hashlib.sha256(), hashlib.sha256()
    for source in sorted(filter(Path.is_file, PACKAGE.rglob("*.py"))):
        package.update(text := source.read_bytes().replace(b"\r\n", b"\n"))
        if source.parent.name == "native" or _DEFINES_KERNELS.search(text):
            kernels.update(text)
    return package.hexdigest(), kernels.hexdigest()


DIGEST, KERNELS_DIGEST = _digests()


def confirm(wanted: str = DIGEST) -> None:
    """Raise unless this process began with the wanted sources, and they are still the ones on disk."""
    if not wanted == DIGEST == _digests()[0]:
        raise IsawError("the package has changed on disk since this program started. Start the program again.")
