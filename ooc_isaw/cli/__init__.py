"""Typer commands, progress display and messages. No logic lives here."""
