"""What both sweeps use: signatures, moves, their targets, and the harvest."""
