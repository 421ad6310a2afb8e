"""Reading and writing tables as files."""
