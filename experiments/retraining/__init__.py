"""Kept for the MLflow models that name `mlflow_model`."""
