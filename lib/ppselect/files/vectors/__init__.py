"""Geometries with attributes: their formats, and the maps that are drawn from them."""
