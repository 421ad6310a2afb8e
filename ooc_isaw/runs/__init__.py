"""Finding a run: which one is meant, its state and its table, and `clean`, `inspect` and `merge`."""
