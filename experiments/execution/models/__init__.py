"""Binding a study's variables to its solver, to make a limit state."""
