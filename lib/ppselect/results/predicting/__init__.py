"""A fit on its own maps, on new ones, and at sites."""
