"""One function for each public command, which analyses and then publishes."""
