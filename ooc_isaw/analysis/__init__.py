"""Thermodynamics, sizes, partition function zeros, the theta point and figures."""
