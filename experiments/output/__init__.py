"""Results in; pages, pictures, files and MLflow out. Nothing here computes a result."""
