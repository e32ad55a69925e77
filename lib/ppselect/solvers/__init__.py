"""Maximum likelihood, lasso and Dantzig selector on plain arrays."""
