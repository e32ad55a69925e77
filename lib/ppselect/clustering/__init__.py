"""Estimating how points cluster, and selecting terms in spite of it."""
