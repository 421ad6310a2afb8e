"""The density of states: its type, its files and its checks."""
