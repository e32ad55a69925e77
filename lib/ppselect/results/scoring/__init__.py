"""Putting a fit to the test: held-out blocks, independent surveys and placebos."""
