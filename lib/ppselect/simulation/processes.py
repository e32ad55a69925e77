"""Point processes with a given intensity ρ(u). Each simulator returns an (n, 2) array.

ρ is constant in each cell of a grid. The Poisson process puts a Poisson number of uniform points
in each cell, with the mean ρ times its area. The others are Poisson given a random intensity Λ,
whose mean is ρ. With σ for `scale`::

    cluster:       Λ(u) = ρ(u) Σ_c k(‖u − c‖) / κ,
      Thomas:      k(r) = exp(−r² / (2σ²)) / (2πσ²),
      Cauchy:      k(r) = (1 + r² / σ²)^(−3/2) / (2πσ²),
    log-Gaussian:  Λ(u) = ρ(u) exp(G(u) − v / 2),    Cov(G(u), G(u + h)) = v exp(−‖h‖ / σ).

The parents c are a Poisson process of intensity κ. Offspring are drawn at the intensity max ρ, and
kept with the chance ρ(u) / max ρ (Waagepetersen, 2007). G is a Gaussian field of mean zero and
`variance` v (Møller, Syversveen and Waagepetersen, 1998). It is drawn by circulant embedding (Wood
and Chan, 1994), on a larger grid that wraps round::

    G = F⁻¹(√max(FC, 0) Fε),

where F is the discrete Fourier transform, C the covariance at each lag, and ε white noise.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.random import Generator
from scipy import fft

from ppselect.arrays import Floats
from ppselect.geometry.grid import Grid
from ppselect.geometry.intensity import Intensity

THOMAS_MARGIN = 5
CAUCHY_MARGIN = 40
OFFSPRING_AT_ONCE = 1_000_000
FIELD_STEPS_PER_SCALE = 6
MOST_FIELD_CELLS = 2_000_000


def intercept_for(mean_count: float, predictor: Floats, areas: Floats) -> float:
    """The intercept at which exp(intercept + predictor) integrates to `mean_count`."""
    return float(np.log(mean_count / (areas @ np.exp(predictor))))


def poisson(intensity: Intensity, generator: Generator) -> Floats:
    grid = intensity.grid
    counts = generator.poisson(intensity.values.ravel() * grid.cell_area)
    centres = grid.centres(np.repeat(np.arange(grid.size), counts))
    xy = centres + (generator.random(centres.shape) - 0.5) * (grid.dx, grid.dy)
    return xy[intensity.window.contains(xy)]


def thomas(intensity: Intensity, kappa: float, scale: float, generator: Generator) -> Floats:
    """Parents of intensity `kappa`; offspring displaced by N(0, scale²) in each direction."""

    def displace(count: int) -> Floats:
        return generator.normal(0, scale, (count, 2))

    return _neyman_scott(intensity, kappa, THOMAS_MARGIN * scale, displace, generator)


def cauchy(intensity: Intensity, kappa: float, scale: float, generator: Generator) -> Floats:
    """As `thomas`, with displacements of density ∝ (1 + r² / scale²)^(−3/2).

    The 2.5% of offspring that land over 40 scales from their parent are drawn as independent.
    """
    margin = CAUCHY_MARGIN * scale

    def displace(count: int) -> Floats:
        offsets = generator.normal(0, scale, (count, 2)) / generator.normal(size=(count, 1))
        return np.where(np.hypot(*offsets.T)[:, None] <= margin, offsets, np.inf)

    far = replace(intensity, values=intensity.values / math.hypot(1, CAUCHY_MARGIN))
    near = _neyman_scott(intensity, kappa, margin, displace, generator)
    return np.vstack([near, poisson(far, generator)])


def log_gaussian(
    intensity: Intensity, variance: float, scale: float, generator: Generator
) -> Floats:
    """A Cox process driven by exp(G − variance / 2), where Cov G = variance exp(−r / scale)."""
    grid = intensity.grid
    wanted = math.ceil(FIELD_STEPS_PER_SCALE * max(grid.dx, grid.dy) / scale)
    split = max(1, min(wanted, math.isqrt(MOST_FIELD_CELLS // grid.size)))
    fine = Grid.covering(grid.bounds, grid.nx * split, grid.ny * split)
    field = gaussian_field(fine, lambda r: variance * np.exp(-r / scale), 8 * scale, generator)
    values = np.kron(intensity.values, np.ones((split, split))) * np.exp(field - variance / 2)
    return poisson(Intensity(fine, values, intensity.window), generator)


def gaussian_field(
    grid: Grid, covariance: Callable[[Floats], Floats], reach: float, generator: Generator
) -> Floats:
    """A stationary field, by circulant embedding. `covariance` is negligible beyond `reach`."""
    lags = []
    for count, step in ((grid.ny, grid.dy), (grid.nx, grid.dx)):
        margin = min(math.ceil(reach / step), 2 * max(grid.shape))
        length = fft.next_fast_len(max(count, margin) + margin, real=True)
        lags.append(step * fft.fftfreq(length, 1 / length))
    kernel = covariance(np.hypot(lags[0][:, None], lags[1]))
    amplitude = np.sqrt(np.maximum(fft.rfft2(kernel).real, 0))
    noise = fft.rfft2(generator.standard_normal(kernel.shape))
    return fft.irfft2(amplitude * noise, kernel.shape)[: grid.ny, : grid.nx]


def _neyman_scott(
    intensity: Intensity,
    kappa: float,
    margin: float,
    displace: Callable[[int], Floats],
    generator: Generator,
) -> Floats:
    """The stationary process at the peak intensity, thinned to `intensity`."""
    xmin, xmax, ymin, ymax = intensity.window.bounds
    low, high = np.array([xmin, ymin]), np.array([xmax, ymax])
    peak = intensity.values.max()
    parents = generator.poisson(kappa * np.prod(high - low + 2 * margin))
    batch = max(1, int(OFFSPRING_AT_ONCE / max(peak / kappa, 1)))
    kept = [np.empty((0, 2))]
    for start in range(0, parents, batch):
        centres = generator.uniform(low - margin, high + margin, (min(batch, parents - start), 2))
        xy = np.repeat(centres, generator.poisson(peak / kappa, len(centres)), axis=0)
        xy += displace(len(xy))
        xy = xy[((xy >= low) & (xy <= high)).all(axis=1)]
        local = intensity.values.ravel()[intensity.grid.locate(xy)]
        xy = xy[generator.random(len(xy)) * peak < local]
        kept.append(xy[intensity.window.contains(xy)])
    return np.vstack(kept)
