"""One module for each solver, under its name in a study, with its `ADAPTER`."""
