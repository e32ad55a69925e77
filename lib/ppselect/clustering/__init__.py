"""How the points cluster beyond the covariates: a field, random slopes, or a pair correlation."""
