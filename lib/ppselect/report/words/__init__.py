"""A fit in sentences and readable tables."""
