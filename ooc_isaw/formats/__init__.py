"""Tables and parts as files: writing them safely, and reading whatever comes back."""
