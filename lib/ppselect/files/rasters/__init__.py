"""Maps of cells: their formats, and what is done to cells as they are read."""
