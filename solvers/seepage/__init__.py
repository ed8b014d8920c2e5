"""Steady groundwater flow by finite elements, saturated or not."""
