"""Passes and chunks, the memory budget, checkpoints and executors."""
