"""A study in; a frozen result out. Nothing here writes a file."""
