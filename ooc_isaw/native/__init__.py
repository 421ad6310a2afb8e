"""What kernels are made of, and how numba turns them into machine code. No lattice and no tables on disk."""

# All that counts imports this package, so this notes the sources before they are used.
import ooc_isaw.native.supply.sources  # noqa: F401
