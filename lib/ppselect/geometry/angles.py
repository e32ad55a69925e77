"""Directions, in degrees clockwise from north."""

from typing import Any

import numpy as np

from ppselect.arrays import Floats

# ArcGIS's aspect of level ground.
FLAT = -1.0
COMPASS = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")


def unit_vectors(degrees: Floats) -> Any:
    """Complex: the real part points north, and the imaginary part east."""
    return np.where(degrees == FLAT, 0, np.exp(1j * np.radians(degrees)))


def degrees_of(vectors: Any) -> Floats:
    return np.where(np.abs(vectors) < 1e-12, FLAT, np.angle(vectors, deg=True) % 360)


def compass_point(degrees: float) -> str:
    return COMPASS[round(degrees / 45) % len(COMPASS)]
