"""Grids, maps, windows and point patterns, in memory."""
