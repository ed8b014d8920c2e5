"""Triangles that conform to a section."""
