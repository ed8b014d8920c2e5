"""Surrogates that outlast a run: saved, compared, and trained on runs made elsewhere."""
