"""What `geobeta.solvers` promises, over the solvers themselves, which may change."""
