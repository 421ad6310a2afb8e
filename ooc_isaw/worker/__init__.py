"""The worker's side: the chunk task, its workspace and kernels, and the memory budget."""
