"""Blocks, LMDB shards, the manifest and the run lock. Nothing here knows of lattices."""
