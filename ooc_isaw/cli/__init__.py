"""Typer commands, progress display and messages. No logic lives here."""

import time

STARTED = time.monotonic()  # A time limit counts from here, before the slow imports.
