"""Scenarios, failure modes, curves, tables and searches: one study, run with some of its values changed."""
