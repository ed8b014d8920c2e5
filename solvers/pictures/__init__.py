"""Drawings of a section and its solutions. Only this folder of the solvers imports matplotlib."""
