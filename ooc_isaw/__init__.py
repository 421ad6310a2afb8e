"""Exact density of states of square-lattice polymers."""
