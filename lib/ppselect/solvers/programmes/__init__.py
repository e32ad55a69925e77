"""Convex programmes on a small matrix, which never see the rows, and their certificates."""
