"""Fitting a model to points and maps, and all that a fitted model does."""
