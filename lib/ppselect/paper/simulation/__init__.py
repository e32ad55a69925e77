"""The simulation study: its cells, their patterns, stored estimates and tables."""
