"""The spatial pattern that the covariates leave unexplained, at every scale.

Read `scales` for the model, `working` for its equations, `variances` for REML, and `fitting` for
the iteration that joins them. docs/method.md derives the whole.
"""
