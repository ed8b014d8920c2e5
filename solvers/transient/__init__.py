"""Saturated and unsaturated groundwater flow that changes with time."""
