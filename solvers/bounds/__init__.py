"""Lower and upper bounds on the factor of safety, by finite-element limit analysis."""
