"""The likelihoods of a table of rows, and their maximum."""
