"""Simulations: holding a sampler's estimate against the exact table, and drawing random chains."""
