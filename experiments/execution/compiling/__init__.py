"""The first compilation of a solver: telling the user, and sharing it among the cores."""
