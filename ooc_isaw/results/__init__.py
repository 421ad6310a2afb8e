"""Exact numbers under named keys, their checks and their layout. Nothing here knows what is counted."""
