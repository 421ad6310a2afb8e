"""What an entry carries through a sweep. `interface.py` says how a sweep and a cargo meet."""
