"""What kernels are made of, and how numba turns them into machine code. No lattice and no tables on disk."""
