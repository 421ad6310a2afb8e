"""The progress bar of a long analysis."""

import contextlib
import sys
from collections.abc import Callable, Iterator


@contextlib.contextmanager
def progress_bar(is_wanted: bool) -> Iterator[Callable[[float, str], None]]:
    """Gives a function of the fraction done and the present step. The bar is gone when the work ends."""
    from ooc_isaw.bar import bar_for

    bar = bar_for(sys.stderr) if is_wanted else None

    def show(fraction: float, step: str) -> None:
        if bar:
            bar.show(fraction, f"{fraction:.0%}", step)

    try:
        yield show
    finally:
        if bar:
            bar.close(keep=False)
