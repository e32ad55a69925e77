"""Coordinate systems: their names, moving between them, and true areas and distances."""
