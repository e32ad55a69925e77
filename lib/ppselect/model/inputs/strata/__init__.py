"""Periods and replicates, each of which has its own rows and intercept."""
