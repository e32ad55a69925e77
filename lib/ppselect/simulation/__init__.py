"""Simulating point processes, and scoring estimates against the truth."""
