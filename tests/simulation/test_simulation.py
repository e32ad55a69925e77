import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad

from builders import GRID, intensity_from, random_fields
from ppselect.clustering.kfunction import inhomogeneous_k
from ppselect.simulation import processes
from ppselect.simulation.scores import coverage_scores, selection_scores

INTENSITY = intensity_from(0.5 * random_fields()["a"], 500)
RADII = np.array([5.0, 15, 40])
PATTERNS = 120


def log_gaussian_k(r):
    return quad(lambda s: 2 * np.pi * s * np.exp(0.8 * np.exp(-s / 20)), 0, r)[0]


THEORY = {
    "poisson": ({}, np.pi * RADII**2),
    "thomas": (
        {"kappa": 4e-4, "scale": 8},
        np.pi * RADII**2 + (1 - np.exp(-(RADII**2) / (4 * 8**2))) / 4e-4,
    ),
    "cauchy": (
        {"kappa": 4e-4, "scale": 5},
        np.pi * RADII**2 + (1 - 1 / np.sqrt(1 + RADII**2 / 10**2)) / 4e-4,
    ),
    "log_gaussian": ({"variance": 0.8, "scale": 20}, list(map(log_gaussian_k, RADII))),
}


@pytest.mark.parametrize("process", THEORY)
def test_mean_count_trend_and_k_function_match_theory(process):
    parameters, k = THEORY[process]
    generator, values = np.random.default_rng(0), INTENSITY.values.ravel()
    high = values > np.median(values)
    seen = []
    for _ in range(PATTERNS):
        xy = getattr(processes, process)(INTENSITY, generator=generator, **parameters)
        cells = GRID.locate(xy)
        estimate = inhomogeneous_k(xy, values[cells], INTENSITY.window, RADII)
        seen.append([len(xy), high[cells].sum(), *estimate])
    expected = np.array([500, values[high].sum() * GRID.cell_area, *k])
    errors = np.std(seen, axis=0, ddof=1) / np.sqrt(PATTERNS)
    assert (errors < 0.04 * expected).all()
    assert (np.abs(np.mean(seen, axis=0) - expected) < 3.5 * errors).all()


def test_scores_of_a_worked_example():
    truth = np.array([1.0, -1, 0, 0])
    slopes = np.array([[1, -1, 0, 0], [1, 0, 1, 0.0]])
    scores = selection_scores(slopes, truth)
    assert_allclose(list(scores.values()), [75, 25, 1, 25, 25, 0.5])

    slopes[0, 0] = 1.3
    assert coverage_scores(slopes, np.full((2, 4), 0.1), truth)["coverage"] == pytest.approx(
        200 / 3
    )
