"""The words by which a caller recognises a kind of warning. Each warning is built from its own, so they cannot part."""

UNDEFINED_SAMPLES = "undefined or failed to solve at"
FAILED_SOLVES = "solves gave no answer"
ROUNDED_OUTPUT = "output is rounded"
