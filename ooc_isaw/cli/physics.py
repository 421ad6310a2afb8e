"""The commands of the physics group."""

import typer


def register(app: typer.Typer) -> None:
    """Add this module's commands to `app`."""
