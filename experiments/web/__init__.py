"""The workbench: a local page that edits a study's text, and calls the commands on it."""
