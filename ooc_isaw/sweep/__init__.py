"""The transfer matrix. `rows/` and `diagonal/` build the lattice, and `cargo/` is what entries carry. No I/O."""
