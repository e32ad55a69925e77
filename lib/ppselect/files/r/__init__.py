"""R files, and the objects of spatstat and sf in them."""
