"""A study as a limit state: its solver, the workers and the store."""
