import json
from pathlib import Path

import numpy as np
import pytest
import shapely
from numpy.testing import assert_allclose
from scipy.special import erf

from builders import EXTENT, GRID, intensity_from, random_fields
from ppselect.clustering.convolution import cell_kernel
from ppselect.clustering.kfunction import inhomogeneous_k
from ppselect.clustering.pairs import PairCounts, geometric_rings
from ppselect.clustering.shapes import SHAPES, Clustering
from ppselect.geometry.grid import Grid
from ppselect.geometry.window import Window
from ppselect.results.diagnostics import SIMULATORS

BOX, HOLE = shapely.box(0, 0, 100, 80), shapely.box(30, 20, 50, 40)
WINDOWS = {
    "rectangle": BOX,
    "polygon": shapely.Polygon([(0, 0), (100, 0), (100, 50), (60, 80), (0, 60)]) - HOLE,
    "mask": BOX - HOLE - shapely.box(80, 60, 100, 80),
}


@pytest.mark.parametrize("name", WINDOWS)
def test_k_function_equals_spatstat(name):
    spatstat = json.loads(Path(__file__).with_name("spatstat_k.json").read_text())
    window, xy = Window(WINDOWS[name]), np.column_stack([spatstat["x"], spatstat["y"]])
    xy = xy[window.contains(xy)]
    intensity = 0.01 * np.exp(xy[:, 0] / 100 - xy[:, 1] / 200)
    k = inhomogeneous_k(xy, intensity, window, np.array([2.0, 5, 10, 19]))
    assert_allclose(k, spatstat[name], rtol=1e-8 if name == "rectangle" else 5e-3)


def pairs_of(xy, edges):
    counts = np.bincount(GRID.locate(xy), minlength=GRID.size).reshape(GRID.shape)
    return PairCounts(xy, counts.astype(float), GRID, edges)


def test_expected_pairs_on_a_rectangle_have_their_closed_form():
    edges = np.array([0.0, 3, 20, 45, 90])
    _, width, _, height = EXTENT
    within = np.pi * width * height * edges**2 - 4 / 3 * (width + height) * edges**3 + edges**4 / 2
    pairs = pairs_of(np.array([[1.0, 1], [1, 5], [1, 5]]), edges)
    assert_allclose(pairs.expected(np.full(GRID.shape, GRID.cell_area)), np.diff(within), rtol=1e-3)
    assert pairs.observed.tolist() == [0, 4, 0, 0]
    assert pairs.multiplicity == pytest.approx(5 / 3)


@pytest.mark.parametrize(
    "truth",
    [
        Clustering("thomas", 4, 6),
        Clustering("thomas", 20, 2),
        Clustering("cauchy", 6, 3),
        Clustering("log-gaussian", 2, 12),
        Clustering(),
    ],
    ids=str,
)
def test_the_shape_and_its_parameters_are_recovered(truth):
    intensity, generator = (
        intensity_from(0.5 * random_fields()["a"], 2500),
        np.random.default_rng(0),
    )
    fits = []
    for _ in range(9):
        xy = SIMULATORS[truth.shape](intensity, generator=generator, **truth.parameters)
        fits.append(pairs_of(xy, geometric_rings(GRID, 120)).fit(intensity.values))
    right = [(fit.peak, fit.scale) for fit in fits if fit.shape == truth.shape]
    assert len(right) >= 5
    assert_allclose(np.median(right, axis=0), (truth.peak, truth.scale), rtol=0.2)


@pytest.mark.parametrize("side", [1.0, 5, 80])
def test_the_cell_average_of_a_thomas_kernel_has_its_closed_form(side):
    ratio = side / (2 * 4)
    along_axis = (np.sqrt(np.pi) * ratio * erf(ratio) + np.expm1(-(ratio**2))) / ratio**2
    kernel = cell_kernel(Clustering("thomas", 3, 4), Grid(0, 0, side, side, 9, 9), 2, 2)
    assert kernel[0, 0] == pytest.approx(3 * along_axis**2, rel=5e-3)


@pytest.mark.parametrize("shape", SHAPES)
def test_reach_inverts_the_excess(shape):
    clustering = Clustering(shape, 7, 3)
    assert clustering.excess(np.array(clustering.reach(0.01))) == pytest.approx(0.07)
