"""The `ooc-isaw` entry point."""

import sys

import typer

from ooc_isaw.cli import physics, tables
from ooc_isaw.errors import IsawError

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
tables.register(app)
physics.register(app)


def main() -> None:
    try:
        app(prog_name="ooc-isaw")
    except IsawError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(error.status)
