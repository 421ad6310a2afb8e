"""An endless chain on a cylinder or in a slit, by a transfer matrix in floats. See docs/inside/endless.md."""
