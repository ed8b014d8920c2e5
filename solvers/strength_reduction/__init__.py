"""Finite-element strength reduction, posed as a cone program."""
