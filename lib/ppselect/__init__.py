"""Which mapped covariates explain where the points are?"""
