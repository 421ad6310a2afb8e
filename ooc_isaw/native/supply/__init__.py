"""Where machine code comes from: a child process that compiles and tests it, or the cache."""
