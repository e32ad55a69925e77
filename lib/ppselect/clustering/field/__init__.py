"""The spatial pattern that the covariates leave unexplained, at every scale."""
