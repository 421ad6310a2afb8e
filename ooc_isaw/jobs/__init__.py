"""Doing a run: `run`, `resume` and `estimate`, and the progress display."""
