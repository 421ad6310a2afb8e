"""Thermodynamics, partition function zeros and figures."""
