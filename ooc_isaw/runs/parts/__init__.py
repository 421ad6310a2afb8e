"""Runs in parts: how lanes are shared out, a part and its file, and how parts add up."""
