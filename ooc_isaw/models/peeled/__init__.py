"""Walks at a wall, by the height of their last monomer too."""
