"""The reliability methods, each on a limit state over standard normal space."""
