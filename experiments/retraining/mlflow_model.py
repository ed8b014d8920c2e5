"""Surrogates that were saved without their own code name this module as their loader, so it keeps its path."""

from ..output.tracking.mlflow_model import _load_pyfunc

__all__ = ["_load_pyfunc"]
