"""`shapes`: random chains, drawn by Monte Carlo with the exact table as their weights."""
