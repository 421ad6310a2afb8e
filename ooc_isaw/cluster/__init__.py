"""Dask: the connection, the executor, and the worker's side."""
