"""From maps and points to the rows and columns of a model."""
