"""The coordinator's side: the schedule, the planner, checkpoints, executors and progress."""
