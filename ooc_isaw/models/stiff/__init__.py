"""Free walks, by the monomers at which they turn."""
