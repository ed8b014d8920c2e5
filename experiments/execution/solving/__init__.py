"""Running many solves: workers, and the store that keeps each result."""
