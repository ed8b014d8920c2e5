"""Realistic sections, generated from a seed."""
