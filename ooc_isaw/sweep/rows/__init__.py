"""The row sweep: the paper's transfer matrix, one lane for each width of the box."""
