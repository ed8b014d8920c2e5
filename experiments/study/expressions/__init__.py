"""Arithmetic in study files: parsed against an allowed list, and never handed to Python."""
