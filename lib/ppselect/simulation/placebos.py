"""Synthetic maps that have nothing to do with any points.

The test that uses them is this project's. The maps cover the unit square with 96 × 96 cells. At
each scale s, let G be a Gaussian field with the covariance (1 + r / s) exp(−r / s) at the distance
r. Before it is standardised, a map's value at the place u is::

    smooth:    G(u),
    skewed:    exp G(u),
    patches:   1 where G(u) exceeds a random one of its quantiles from 50% to 95%, and else 0,
    stripes:   Σ_k cos(ω_kᵀu + φ_k), for 60 waves with random ω_k, of size near 1 / s, and φ_k,
    distance:  the distance from u to the nearest of max(1, round(0.3 / s)) random lines.

To plant effects, maps 0 and 10 are clipped to ±1.5, and a point at u is kept with the chance::

    exp(η(u) − max η),    η(u) = 0.5 z_0(u) − 0.5 z_10(u),

where z_j is map j. This multiplies the intensity by that chance, so it plants the slopes ±0.5.
"""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from ppselect.arrays import Floats
from ppselect.geometry.grid import Grid
from ppselect.simulation.processes import gaussian_field

SQUARE = Grid.covering((0, 1, 0, 1), 96, 96)
# As shares of the box's sides, with five maps at each.
SCALES = (0.01, 0.03, 0.1, 0.25)
MAPS_PER_SCALE = 5
# The planted slopes, by map, and where those maps are clipped.
SLOPES = {0: 0.5, 2 * MAPS_PER_SCALE: -0.5}
CLIP = 1.5


def placebo_maps(kind: str, generator: Generator) -> Floats:
    """Standardised maps of shape (20, 96, 96), from the roughest to the smoothest."""
    maps = np.array([KINDS[kind](s, generator) for s in np.repeat(SCALES, MAPS_PER_SCALE)], float)
    maps -= maps.mean(axis=(1, 2), keepdims=True)
    return maps / maps.std(axis=(1, 2), keepdims=True)


def planted(maps: Floats) -> tuple[Floats, Floats, Floats]:
    """The maps with two of them clipped, each map's slope, and for each cell the chance of keeping
    a point that gives those slopes."""
    slopes = np.array([SLOPES.get(index, 0.0) for index in range(len(maps))])
    maps = np.where(slopes[:, None, None] != 0, np.clip(maps, -CLIP, CLIP), maps)
    predictor = np.tensordot(slopes, maps, 1).ravel()
    return maps, slopes, np.exp(predictor - predictor.max())


def _smooth(scale: float, generator: Generator) -> Floats:
    return gaussian_field(
        SQUARE, lambda r: (1 + r / scale) * np.exp(-r / scale), 10 * scale, generator
    )


def _skewed(scale: float, generator: Generator) -> Floats:
    return np.exp(_smooth(scale, generator))


def _patches(scale: float, generator: Generator) -> Floats:
    field = _smooth(scale, generator)
    return field > np.quantile(field, generator.uniform(0.5, 0.95))


def _stripes(scale: float, generator: Generator) -> Floats:
    """Waves whose directions scatter about one direction, with a standard deviation of 10°."""
    angles = generator.uniform(0, np.pi) + generator.normal(0, 0.17, 60)
    waves = np.array([np.cos(angles), np.sin(angles)]) * generator.rayleigh(0.7 / scale, 60)
    phases = SQUARE.centres(np.arange(SQUARE.size)) @ waves + generator.uniform(0, 2 * np.pi, 60)
    return np.cos(phases).sum(axis=1).reshape(SQUARE.shape)


def _distance(scale: float, generator: Generator) -> Floats:
    """To the nearest of some straight lines."""
    count = max(1, round(0.3 / scale))
    angles, through = generator.uniform(0, np.pi, count), generator.random((2, count))
    normals = np.array([np.cos(angles), np.sin(angles)])
    offsets = SQUARE.centres(np.arange(SQUARE.size)) @ normals - (through * normals).sum(axis=0)
    return np.abs(offsets).min(axis=1).reshape(SQUARE.shape)


KINDS: dict[str, Callable[[float, Generator], Floats]] = {
    "smooth": _smooth,
    "skewed": _skewed,
    "patches": _patches,
    "stripes": _stripes,
    "distance": _distance,
}
