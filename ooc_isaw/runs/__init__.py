"""What a user calls: run, resume, load, status, clean, estimate and inspect."""
