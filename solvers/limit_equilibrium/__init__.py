"""Limit equilibrium by slices, on a given slip surface or on the critical one."""
