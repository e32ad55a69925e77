"""The studies: the paper's data and simulations, and users' own."""
