"""The diagonal sweep: the same rules on the lattice turned by 45°, where far more states are pruned."""
