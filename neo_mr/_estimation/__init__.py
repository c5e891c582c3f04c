"""From counts to slopes, from slopes to a fit, and from the fit to a verdict."""
