"""An outside program as the solver."""
