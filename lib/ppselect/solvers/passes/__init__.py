"""Passes over the rows of a design matrix."""
