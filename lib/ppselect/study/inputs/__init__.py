"""Reading the arguments of `fit`, and bringing them into one coordinate system."""
