"""The record of each command in MLflow."""
