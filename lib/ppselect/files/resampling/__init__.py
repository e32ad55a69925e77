"""Rasters on another grid: larger cells, or another CRS."""
