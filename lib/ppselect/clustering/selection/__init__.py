"""Selecting among candidates at a stated false discovery rate, in spite of clustering."""
